"""JSON Schemas of what users store. `python -m auditor.schemas FOLDER` writes them."""

import json
import sys
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from neighbors.schema import PairsFile

from .document import Result
from .gate.config import Config

_MODELS: dict[str, type[BaseModel]] = {"result": Result, "pairs": PairsFile, "config": Config}


def schemas() -> dict[str, dict[str, Any]]:
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return {name: dialect | model.model_json_schema() for name, model in _MODELS.items()}


if __name__ == "__main__":
    for name, schema in schemas().items():
        text = json.dumps(schema, indent=1, ensure_ascii=False)
        Path(sys.argv[1], f"{name}.json").write_text(text + "\n", "utf-8")
