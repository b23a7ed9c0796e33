"""Imports the user's modules from copies of their text, whatever this machine's disk holds."""

from __future__ import annotations

import os
import sys
from collections.abc import Container, Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import NamedTuple

from . import siblings
from .origins import users_files


class Source(NamedTuple):
    file: str
    text: bytes


def loaded_sources(only: Container[str] | None = None) -> dict[str, Source]:
    sources = {}
    for name, file in users_files().items():
        if only is None or name in only:
            with suppress(OSError):
                sources[name] = Source(os.path.abspath(file), Path(file).read_bytes())
    return sources


def serve_imports(sources: dict[str, Source]) -> None:
    sys.meta_path.insert(0, _Finder(sources))
    siblings.withdraw()


class _Loader(SourceFileLoader):
    def __init__(self, name: str, source: Source) -> None:
        super().__init__(name, source.file)
        self.text = source.text

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.text, self.path, "exec", dont_inherit=True)


class _Finder:
    def __init__(self, sources: dict[str, Source]) -> None:
        self.sources = sources

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if siblings.means_ours(name):
            return None
        if source := self.sources.get(name):
            folder, file = os.path.split(source.file)
            spec = ModuleSpec(name, _Loader(name, source), origin=source.file)
            spec.has_location = True
            spec.submodule_search_locations = [folder] if file == "__init__.py" else None
            return spec
        if any(each.startswith(f"{name}.") for each in self.sources):
            # A package with no __init__.py, which this machine may lack.
            return PathFinder.find_spec(name, path) or ModuleSpec(name, None, is_package=True)
        return None
