"""Readers of users' files. Formats are told apart by content, after one decoding step."""

from ..read_options import FORMATS, ReadOptions
from ..tables.table import Table
from .json_toml import read_json, read_toml
from .pairing import read_pairs
from .reading import Loaded, read_instance
from .tables import read_table
from .text import Text, read_text

__all__ = [
    "FORMATS",
    "Loaded",
    "ReadOptions",
    "Table",
    "Text",
    "read_instance",
    "read_json",
    "read_pairs",
    "read_table",
    "read_text",
    "read_toml",
]
