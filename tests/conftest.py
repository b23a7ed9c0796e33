import gc
import shlex
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

# At Python's default, the collector spends a twelfth of the run on the libraries' objects.
gc.set_threshold(50_000)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of reference figures and public instances that may lie beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the folder ../shared, with reference figures and public data, is absent")
    return folder


@pytest.fixture
def audit(capsys, tmp_path, monkeypatch):
    """Runs a command line in this process, in an empty folder."""
    from auditor.cli.main import run

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.delenv("COLUMNS", raising=False)

    def command(line):
        status = run(shlex.split(line))
        shown = capsys.readouterr()
        return SimpleNamespace(status=status, out=shown.out, err=shown.err)

    yield command
    # Another test may have a module of the same name.
    for name, module in list(sys.modules.items()):
        if str(getattr(module, "__dict__", {}).get("__file__")).startswith(str(tmp_path)):
            del sys.modules[name]
