"""`python -m auditor.schemas FOLDER` writes the JSON Schemas of what users store."""

import json
import sys
from pathlib import Path

from .gate.schemas import schemas

if __name__ == "__main__":
    for name, schema in schemas().items():
        text = json.dumps(schema, indent=1, ensure_ascii=False)
        Path(sys.argv[1], f"{name}.json").write_text(text + "\n", "utf-8")
