"""A worker gives what this process would, or else its reply is not used."""

import dataclasses
import decimal
import importlib
import math
import operator
import os
import pickle
import shutil
import statistics
import subprocess
import sys
from collections import namedtuple
from pathlib import Path

import numpy as np
import pytest
from gate_projects import write

from auditor.hosting import dispatch, shipping, snapshot
from auditor.hosting.digests import digest
from auditor.hosting.workers import start_workers
from auditor.model.errors import AuditError
from auditor.model.options import Hosts
from auditor.subjects.isolation import seeded

LIBRARY = """
import dataclasses, decimal, enum, functools, logging, math, os, sqlite3, statistics, threading
import numpy as np
from project import helper
from project.helper import Noise

SCALE, TABLE, WEIGHTS = 1, {"scale": 1, "names": {"x", "y", "z"}}, np.ones(3)
LOCK, LOG, RNG = threading.Lock(), logging.getLogger("mine"), np.random.default_rng()
CACHE, CALLS = {}, []

class Kind(enum.Enum):
    PLAIN = 1

@dataclasses.dataclass
class Settings:
    scale: float = 1
    kind: Kind = Kind.PLAIN

SETTINGS = Settings()

@functools.cache
def cached(x):
    return x

def noise(scale=1):
    return scale

def lazily():
    from project.late import LEVEL
    return LEVEL

def work(_, task):
    return %s
"""
HELPER = "class Noise:\n    scale = 1\nLEVEL = 1\ndef draw():\n    return 1"
TASKS = [0, 1, 2]


@pytest.fixture
def library(audit, monkeypatch, tmp_path):
    """Imports a module whose `work` returns an expression. Spot checks are off."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(dispatch, "_CHECK_SECONDS", -math.inf)

    def load(expression):
        write({"project/library.py": LIBRARY % expression, "project/helper.py": HELPER})
        write({"project/late.py": "LEVEL = 1"})
        importlib.invalidate_caches()
        return importlib.import_module("project.library")

    yield load
    sys.modules.pop("project", None)


def mapped(work, hosts):
    with start_workers(hosts) as workers:
        return list(workers.map(work, None, TASKS))


@pytest.mark.usefixtures("eager")
def test_state_set_at_run_time_reaches_the_workers(library, monkeypatch, capsys):
    mine = library(
        "os.getpid(), [SCALE, TABLE['scale'], WEIGHTS[0], SETTINGS.scale, helper.LEVEL, noise(), "
        "helper.draw(), lazily(), float(os.environ['LEVEL']), "
        "float(open('level').read()), decimal.getcontext().prec, len(np.geterr()['over']) - 3, "
        "CACHE.setdefault(task, cached(2)), 2 * bool(LOCK and LOG and RNG)]"
    )
    late = importlib.import_module("project.late")
    mine.SCALE = mine.TABLE["scale"] = mine.WEIGHTS[0] = mine.SETTINGS.scale = 2
    mine.helper.LEVEL = late.LEVEL = 2
    mine.noise = mine.helper.draw = lambda: 2
    monkeypatch.setenv("LEVEL", "2")
    write({"elsewhere/level": "2"})
    monkeypatch.chdir("elsewhere")
    with decimal.localcontext(prec=2), np.errstate(over="raise"):
        pids, levels = zip(*mapped(mine.work, Hosts(jobs=2)), strict=True)
    assert "warning" not in capsys.readouterr().err
    assert os.getpid() not in pids
    assert set(np.ravel(levels)) == {2}


def set_class(mine, patch):
    mine.Noise.scale = 2


def set_default(mine, patch):
    mine.noise.__defaults__ = (2,)


def set_constant(mine, patch):
    patch.setattr(math, "tau", 2)


def patch_inside_a_library(mine, patch):
    patch.setattr(statistics, "_convert", lambda *_: 2)


def set_opaque(mine, patch):
    mine.SCALE = memoryview(b"\2")


def edit_after_the_import(mine, patch):
    write({"project/helper.py": HELPER.replace("return 1", "return 3")})


def set_variable(mine, patch):
    patch.setenv("LEVEL", "2")


def write_file(mine, patch):
    write({"level": "2"})


@pytest.mark.parametrize(
    ("change", "expression", "named"),
    [
        (set_class, "Noise.scale", "Noise"),
        (set_default, "noise()", "library.noise"),
        (set_constant, "math.tau", "math.tau"),
        (patch_inside_a_library, "statistics.mean([1])", "statistics._convert"),
        (set_opaque, "SCALE[0]", "library.SCALE"),
        (edit_after_the_import, "helper.draw() + 1", "helper.draw"),
        (set_variable, "int(os.getenv('LEVEL', 1))", "variable LEVEL"),
        (write_file, "1 + os.path.exists('level')", "path level"),
        (write_file, "1 + ('level' in os.listdir())", "folder ."),
    ],
)
def test_what_cannot_be_sent_is_run_here_and_named(
    library, cluster, monkeypatch, capsys, change, expression, named
):
    mine = library(expression)
    change(mine, monkeypatch)
    assert mapped(mine.work, Hosts(scheduler=cluster.address)) == [2, 2, 2]
    assert named in capsys.readouterr().err


def test_a_worker_s_own_copy_of_a_data_file_is_not_trusted(library, cluster, capsys):
    mine = library("int(np.loadtxt('copy.txt'))")
    write({"copy.txt": "2", cluster.folder / "copy.txt": "1"})
    assert mapped(mine.work, Hosts(scheduler=cluster.address)) == [2, 2, 2]
    assert "copy.txt differs" in capsys.readouterr().err


def test_what_an_import_drew_or_read_reaches_the_workers(library, cluster, monkeypatch, capsys):
    monkeypatch.setattr(dispatch, "users_files", dict)  # as if the audit had imported it
    write({"level": "2"})
    mine = library("DRAWN, FOUND\nDRAWN, FOUND = np.random.normal(), os.path.exists('level')")
    assert mapped(mine.work, Hosts(scheduler=cluster.address)) == [(mine.DRAWN, True)] * 3
    assert "warning" not in capsys.readouterr().err


def test_an_installed_function_is_held_to_this_process_s_outputs(cluster, monkeypatch, capsys):
    monkeypatch.setattr(dispatch, "_CHECK_SECONDS", math.inf)
    with start_workers(Hosts(scheduler=cluster.address)) as workers:
        found = list(workers.map(operator.call, os.path.abspath, ["a", "b"]))
    assert found == [os.path.abspath("a"), os.path.abspath("b")]
    assert "other outputs" in capsys.readouterr().err


def test_workers_that_differ_among_themselves_are_not_trusted(
    library, cluster, monkeypatch, capsys
):
    mine = library(f"os.getpid() == {os.getpid()} or os.urandom(8)")
    monkeypatch.setattr(dispatch, "_CHECK_SECONDS", math.inf)
    assert mapped(mine.work, Hosts(scheduler=cluster.address)) == [True] * 3
    assert "other outputs" in capsys.readouterr().err


def test_a_nan_reaches_a_worker_as_the_one_that_it_is():
    own = float("nan")
    back = pickle.loads(shipping.pack([math.nan, np.nan, own, own, float("nan")]))
    assert (back[0] is math.nan, back[1] is np.nan, len(set(back))) == (True, True, 4)


@pytest.mark.parametrize(
    "held", ["helper.RNG", "TABLE['rng']", "Noise.rng", "SETTINGS.rngs[0]", "helper.deep()"]
)
def test_a_generator_is_seeded_wherever_the_code_holds_it(library, held):
    mine = library(f"{held}.random()")
    mine.helper.RNG = mine.TABLE["rng"] = mine.Noise.rng = own = np.random.default_rng()
    mine.SETTINGS.rngs = [own]
    exec("deep = lambda: a()\na = lambda: b()\nb = lambda: c()\nc = lambda: RNG", vars(mine.helper))
    drawn = []
    for seed in 1, 1, 2:
        with seeded(mine.work, np.random.default_rng(seed)):
            drawn.append(mine.work(None, 0))
    assert drawn[0] == drawn[1] != drawn[2]


def test_generators_from_one_seed_stay_alike_wherever_they_are_held():
    @dataclasses.dataclass(slots=True)
    class Party:
        rng: object

    party, named = (
        Party(np.random.default_rng(1)),
        namedtuple("Named", "rng")(np.random.default_rng(1)),
    )
    many = [np.random.default_rng(1) for _ in range(70)]

    def masks():
        return {each.random() for each in (party.rng, named.rng, many[0], many[-1])}

    with seeded(masks, np.random.default_rng(0)):
        assert len(masks()) == 1


def test_a_counter_is_not_split_among_workers(library, cluster, capsys):
    mine = library("CALLS.append(task) or len(CALLS)")
    assert mapped(mine.work, Hosts(scheduler=cluster.address)) == [1, 2, 3]
    assert "keeps state" in capsys.readouterr().err


def test_only_code_that_repeats_is_held_to_this_process_s_outputs(
    library, cluster, monkeypatch, capsys
):
    mine = library("os.urandom(8) if task < 0 else hash('text')")
    monkeypatch.setattr(dispatch, "_CHECK_SECONDS", math.inf)
    monkeypatch.setenv("PYTHONHASHSEED", "4242")  # too late for this process
    hosts = Hosts(scheduler=cluster.address)
    assert mapped(mine.work, hosts) == [hash("text")] * 3
    assert "PYTHONHASHSEED" in capsys.readouterr().err
    with start_workers(hosts) as workers:
        assert len(set(workers.map(mine.work, None, [-1, -1, -1]))) == 3
    assert "warning" not in capsys.readouterr().err


def test_a_difference_found_after_unchecked_replies_is_an_error(library, cluster, monkeypatch):
    mine = library("os.getpid()")
    with start_workers(Hosts(scheduler=cluster.address)) as workers:
        outcomes = workers.map(mine.work, None, TASKS)
        next(outcomes)
        monkeypatch.setattr(dispatch, "_CHECK_SECONDS", math.inf)
        with pytest.raises(AuditError, match="audit it in one process"):
            next(outcomes)


def test_a_worker_that_lacks_the_modules_gets_copies(library, cluster, monkeypatch, capsys):
    mine = library("os.getpid(), helper.draw()")
    sources = snapshot.loaded_sources()
    monkeypatch.setattr(snapshot, "loaded_sources", lambda: sources)
    shutil.rmtree("project")
    (pid, drawn), *_ = mapped(mine.work, Hosts(scheduler=cluster.address))
    assert (pid != os.getpid(), drawn) == (True, 1)


def test_a_copy_may_have_the_name_of_one_of_our_packages(audit, cluster):
    shipped = "from neighbors import X\ndef f(data, rng):\n    return data * X"
    write({"shipped.py": shipped, "neighbors.py": "X = 1", "p.json": '{"a": 0, "b": 1}'})
    line = "-m auditor shipped.py:f --pairs p.json --method sampling --samples 400 --scheduler"
    command = [sys.executable, "-P", *line.split(), cluster.address]
    ran = subprocess.run(command, capture_output=True, text=True)
    assert (ran.returncode, "violated" in ran.stdout, "warning" in ran.stderr) == (1, True, False)


def test_a_worker_with_other_code_of_ours_is_refused(library, cluster, monkeypatch):
    monkeypatch.setattr(snapshot, "_own_code", lambda: "edited")
    with pytest.raises(AuditError, match="another version"):
        mapped(library("1").work, Hosts(scheduler=cluster.address))


def test_the_task_of_a_lost_worker_goes_to_another(library, cluster):
    first = set(cluster.client.run(os.getpid).values())
    second = cluster.add_worker()
    cluster.client.wait_for_workers(2, timeout=120)
    mine = library(
        f"os.kill({second.pid}, 9) or os._exit(1) if os.getppid() == {second.pid} else task"
    )
    assert mapped(mine.work, Hosts(scheduler=cluster.address)) == TASKS
    assert second.wait(timeout=60) != 0
    assert set(cluster.client.run(os.getpid).values()) == first


def test_digests_tell_apart_only_what_differs():
    row = [1]
    values = [1, 1.0, True, "1", [1], (1,), {1}, {1: 1}, [row, row], [[1], [1]], np.ones(1)]
    values += [np.ones(1, int), Path("1"), lambda: 1, lambda: 2, lambda x=1: x, lambda x=2: x]
    assert len(set(map(digest, values))) == len(values)
    assert digest({0, 8}) == digest({8, 0})
