"""Check differential-privacy claims."""

from . import siblings

__version__ = "0.1.0"

siblings.install()
