"""Puts the commands together, and turns errors into one line and an exit status."""

from __future__ import annotations

import codecs
import difflib
import io
import signal
import sys
import traceback
from collections.abc import Sequence
from typing import Annotated, Any, NoReturn

import typer

from neighbors.errors import InputError

from ..hosting.interpreter import restart_with_hash_seed
from ..model.errors import AuditError
from ..model.options import ABOUT_CLAIMS
from ..model.version import VERSION
from . import claims, gate, listing, mechanism, replay, report, scores, solve
from .flags import Command, Group, with_flags

app = typer.Typer(
    cls=Group, add_completion=False, context_settings={"help_option_names": ["-h", "--help"]}
)

_COMMANDS: dict[str, tuple[Any, str | None]] = {
    "mechanism": (mechanism.mechanism, mechanism.EXAMPLES),
    "measure": (mechanism.measure, mechanism.MEASURE_EXAMPLES),
    "scores": (scores.scores, scores.EXAMPLES),
    "claims": (claims.claims, claims.EXAMPLES),
    "gate": (gate.gate, gate.EXAMPLES),
    "replay": (replay.replay, replay.EXAMPLES),
    "report": (report.report, None),
    "solve": (solve.solve, solve.EXAMPLES),
    "list": (listing.list_all, None),
}
for _name, (_function, _examples) in _COMMANDS.items():
    _without = ABOUT_CLAIMS if _function is mechanism.measure else ()
    app.command(_name, cls=Command, epilog=_examples)(with_flags(_function, _without))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"dp-audit {VERSION}")
        raise typer.Exit


@app.callback(epilog=mechanism.EXAMPLES)
def _audit(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Check differential-privacy claims.

    Exit status: 0 passed, 1 a claim was violated, 2 bad usage or input, 3 could not be done.
    """


def run(arguments: Sequence[str]) -> int:
    """The exit status of one command line."""
    words = list(arguments) or ["--help"]
    if words[0] not in (*_COMMANDS, "-h", "--help", "--version"):
        words.insert(0, "mechanism")
    try:
        if len(words) == 2 and words[0] != arguments[0]:
            _refuse_lone_word(words[1])
        command = typer.main.get_command(app)
        status = command.main(words, "audit", standalone_mode=False)
    except (KeyboardInterrupt, typer.Abort):
        return _complain("interrupted", 3)
    except AuditError as error:
        print(error.details, end="", file=sys.stderr)
        return _complain(str(error), 3)
    except MemoryError:
        return _complain("out of memory; use smaller inputs, or free some memory", 3)
    except BaseException as error:
        if isinstance(error, BrokenPipeError) or isinstance(error.__context__, BrokenPipeError):
            return 3  # whatever read our output has gone
        if hasattr(error, "format_message"):
            return _complain(
                f"{error.format_message().rstrip('.')}; see audit {words[0]} --help", 2
            )
        if isinstance(error, InputError):
            return _complain(str(error), 2)
        # Python's own status would be 1, which means a violation.
        traceback.print_exc()
        return _complain("the audit stopped on the fault above", 3)
    return 3 if status == 130 else status or 0


def _refuse_lone_word(word: str) -> None:
    """`audit claimz` is likelier a misspelt command than a mechanism that lacks its pairs."""
    from ..subjects.catalogue import BUILTINS

    if word not in BUILTINS and (nearest := difflib.get_close_matches(word, _COMMANDS, n=1)):
        raise InputError(f"unknown command {word!r}; did you mean {nearest[0]!r}?")


def _complain(message: str, status: int) -> int:
    from ..output.summary import printable

    print(f"error: {printable(' '.join(message.splitlines()))}", file=sys.stderr)
    return status


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    from ..output.spelling import in_ascii

    assert isinstance(error, UnicodeEncodeError)
    return in_ascii(error.object[error.start : error.end]), error.end


def main() -> NoReturn:
    # A user's function may follow the order of a set of strings, and a result must repeat.
    if any(":" in word for word in sys.argv[1:]):
        restart_with_hash_seed()
    codecs.register_error("dp-audit", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="dp-audit")
    # CI systems end a job with this signal. It is treated as Ctrl-C, so finished audits are kept.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.exit(run(sys.argv[1:]))
