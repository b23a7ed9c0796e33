"""Under `--redact`, keeps off the terminal whatever may quote the inputs."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout

from neighbors.errors import InputError

from ..model.errors import AuditError

_WHY = "run without --redact to see why"


@contextmanager
def discreet() -> Iterator[None]:
    """Drops what is printed, by workers and compiled code too, and the cause of any error."""
    with ExitStack() as stack:
        nowhere = stack.enter_context(open(os.devnull, "w", encoding="utf-8", errors="replace"))
        for descriptor, stream in [(1, sys.stdout), (2, sys.stderr)]:
            stream.flush()
            kept = os.dup(descriptor)
            stack.callback(os.close, kept)
            stack.callback(os.dup2, kept, descriptor)
            stack.callback(stream.flush)
            os.dup2(nowhere.fileno(), descriptor)
        stack.enter_context(redirect_stdout(nowhere))
        stack.enter_context(redirect_stderr(nowhere))
        try:
            yield
        except InputError:
            raise InputError(f"the target, the pairs or an option is refused; {_WHY}") from None
        except (Exception, SystemExit):
            raise AuditError(f"the audit could not be done; {_WHY}") from None
