"""`Builtin` makes a definition of your own auditable like ours. See docs/architecture.md."""

from .subjects.builtin import Builtin

__all__ = ["Builtin"]
