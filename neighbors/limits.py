"""Limits on input, set well above real use and checked before anything is allocated."""

from .errors import InputError

FILE_BYTES = 1 << 30
UNPACKED_BYTES = 1 << 30
NESTING = 100
VERTICES = 20_000_000
ELEMENTS = 20_000_000
POINTS = 10_000  # a metric holds every distance
PAIRS = 5_000_000
SAMPLES = 10**12


def within(limit: int, count: int, what: str) -> int:
    if count > limit:
        raise InputError(f"{count:,} {what} is past the limit of {limit:,}; use fewer")
    return count
