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


def passing_on(module):
    return f"from {module} import release\ndef f(bit):\n    return release(bit)\n"


@pytest.mark.parametrize("loaded_before", [False, True])
def test_an_edit_reaches_a_module_that_an_earlier_edit_made_import_it(loaded_before):
    write({"first.py": f"{HONEST}f = release\n", "helper.py": HONEST})
    assert verdict("first.py:f") == "verified"
    if loaded_before:
        assert verdict("helper.py:release") == "verified"
    write({"first.py": passing_on("helper")})
    assert verdict("first.py:f") == "verified"
    write({"helper.py": LEAKING})
    assert verdict("first.py:f") == "violated"


def test_a_function_may_move_to_a_module_that_was_loaded_later():
    write({"moved/__init__.py": "", "moved/first.py": HONEST, "moved/helper.py": "f = abs\n"})
    assert verdict("moved.first:release") == "verified"
    assert verdict("moved.helper:f") == "violated"
    write({"moved/first.py": passing_on(".helper"), "moved/helper.py": LEAKING})
    assert verdict("moved.first:release") == "violated"


def test_an_edit_reaches_a_module_by_way_of_a_new_one():
    write({"via/__init__.py": "", "via/first.py": HONEST, "via/helper.py": HONEST})
    assert verdict("via.first:release") == verdict("via.helper:release") == "verified"
    write({"via/first.py": "from .new import release\n", "via/helper.py": LEAKING})
    write({"via/new.py": "from .helper import release\n"})
    assert verdict("via.first:release") == "violated"
    write({"via/helper.py": HONEST})
    assert verdict("via.first:release") == "verified"


def test_a_shared_module_that_was_imported_late_holds_no_stale_helper():
    late, common = AS_IT_RUNS.replace("helper", "common"), passing_on("helper")
    write({"a/first.py": late, "b/second.py": late, "common.py": common})
    write({"a/helper.py": HONEST, "b/helper.py": LEAKING})
    assert (verdict("a/first.py:f"), verdict("b/second.py:f")) == ("verified", "violated")
    write({"b/helper.py": HONEST})
    assert verdict("b/second.py:f") == "verified"


def test_a_package_wins_over_an_earlier_folder_of_its_name():
    write({"a/first.py": passing_on("tools.helper"), "a/tools/helper.py": HONEST})
    write({"b/second.py": passing_on("tools.helper"), "b/tools/helper.py": LEAKING})
    write({"b/tools/__init__.py": ""})
    assert (verdict("a/first.py:f"), verdict("b/second.py:f")) == ("verified", "violated")


def test_a_folder_that_an_earlier_package_hides_is_an_error():
    write(
        {"a/first.py": passing_on("kit.helper"), "a/kit/helper.py": HONEST, "a/kit/__init__.py": ""}
    )
    write({"b/second.py": passing_on("kit.helper"), "b/kit/helper.py": LEAKING})
    assert verdict("a/first.py:f") == "verified"
    for _ in range(2):
        with pytest.raises(auditor.AuditError, match="add an __init__"):
            verdict("b/second.py:f")
