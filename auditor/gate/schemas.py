"""JSON Schemas of what users store."""

from typing import Any

from pydantic import BaseModel

from neighbors.schema import PairsFile

from ..model.document import Result
from .config import Config

_MODELS: dict[str, type[BaseModel]] = {"result": Result, "pairs": PairsFile, "config": Config}


def schemas() -> dict[str, dict[str, Any]]:
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return {name: dialect | model.model_json_schema() for name, model in _MODELS.items()}
