"""Each target gets its own folder's modules, as they are now, whatever was audited before it."""

import pytest
from gate_projects import write

import auditor

pytestmark = pytest.mark.usefixtures("audit")

HONEST, LEAKING = "def release(bit):\n    return 0\n", "def release(bit):\n    return bit\n"


def verdict(target):
    return auditor.audit(target, [(0, 1)], epsilon=1, samples=2000).verdict


@pytest.mark.parametrize(
    ("helper", "line"),
    [
        ("helper.py", "import helper"),
        ("parts/helper.py", "from parts import helper"),
    ],
)
def test_two_folders_may_each_have_a_module_of_one_name(helper, line):
    mechanism = f"{line}\ndef f(bit):\n    return helper.release(bit)\n"
    write({"a/first.py": mechanism, f"a/{helper}": HONEST})
    write({"b/second.py": mechanism, f"b/{helper}": LEAKING})
    assert (verdict("a/first.py:f"), verdict("b/second.py:f")) == ("verified", "violated")
    assert verdict("a/first.py:f") == "verified"
    write({f"a/{helper}": LEAKING})
    assert verdict("a/first.py:f") == "violated"


def test_an_edit_to_a_module_that_two_folders_share_reaches_both():
    mechanism = "from common import release\ndef f(bit):\n    return release(bit)\n"
    write({"a/first.py": mechanism, "b/second.py": mechanism, "common.py": HONEST})
    assert verdict("a/first.py:f") == "verified"
    write({"common.py": LEAKING})
    assert (verdict("b/second.py:f"), verdict("a/first.py:f")) == ("violated", "violated")


AT_THE_TOP = "import helper\ndef f(bit):\n    return helper.release(bit)\n"
AS_IT_RUNS = "def f(bit):\n    import helper\n    return helper.release(bit)\n"


@pytest.mark.parametrize("mechanism", [AT_THE_TOP, AS_IT_RUNS], ids=["top", "late"])
@pytest.mark.parametrize("helper", ["a/helper.py", "helper.py"])
def test_a_folders_own_module_wins_wherever_and_whenever_another_was_imported(mechanism, helper):
    write({"a/first.py": mechanism, helper: HONEST})
    write({"b/second.py": mechanism, "b/helper.py": LEAKING})
    targets = ["a/first.py:f", "b/second.py:f", "a/first.py:f"]
    assert list(map(verdict, targets)) == ["verified", "violated", "verified"]
    write({helper: LEAKING})
    assert verdict("a/first.py:f") == "violated"
