"""The ways in which an audit can stop. Bad input is `neighbors.InputError`."""


class AuditError(RuntimeError):
    """The audit could not be done. The message is one line; `details` may hold a traceback."""

    def __init__(self, message: str, details: str = "") -> None:
        super().__init__(message, details)
        self.details = details

    def __str__(self) -> str:
        return str(self.args[0])


class BrokenFunction(AuditError):
    """The user's code or its set-up is broken, so no other engine or input should be tried."""


class OutOfReach(AuditError):
    """This engine cannot do this audit, and says why. Another engine may."""

    samples = 0  # the runs that it spent in finding out


def on_one_line(error: BaseException) -> str:
    """An exception's type and message, to be quoted as a cause."""
    return " ".join(f"{type(error).__name__}: {error}".split())
