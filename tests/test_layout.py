"""What the layers contract in pyproject.toml cannot say."""

import graphlib
from pathlib import Path

import pytest

import auditor


def test_no_modules_import_each_other_in_a_circle():
    grimp = pytest.importorskip("grimp", reason="grimp, of the extra `test`, is not installed")
    graph = grimp.build_graph("auditor", "mechanisms", "neighbors", "reports", cache_dir=None)
    imports = {each: graph.find_modules_directly_imported_by(each) for each in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(imports)


def test_the_top_level_holds_only_what_users_import_or_run():
    modules = {file.stem for file in Path(auditor.__file__).parent.glob("[a-z]*.py")}
    assert modules == {"api", "builtin", "pytest_plugin", "schemas", "strategies"}
