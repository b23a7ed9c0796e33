import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@pytest.mark.parametrize(
    ("name", "library", "verdict"),
    [
        ("randomised_response", None, "verified"),
        ("sparse_vector", None, "violated"),
        ("histogram", None, "verified"),
        ("with_diffprivlib", "diffprivlib", "not-refuted"),
        ("with_opendp", "opendp", "not-refuted"),
        ("opendp_rho", "opendp", "Twice spends ρ = 1: overspent"),
    ],
)
def test_example(name, library, verdict, capsys):
    if library:
        reason = f"{library} cannot be imported; see the test extras in pyproject.toml"
        pytest.importorskip(library, reason=reason, exc_type=ImportError)
    runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    assert verdict in capsys.readouterr().out
