"""Limits on input, set well above real use and checked before anything is allocated."""

from .errors import InputError

FILE_BYTES = 1 << 30
UNPACKED_BYTES = 1 << 30
LINES = 20_000_000
NESTING = 100
VERTICES = 20_000_000
ELEMENTS = 20_000_000
POINTS = 10_000  # a metric holds every distance
VALUES = 20_000_000  # agents times resources
CELLS = 200_000_000  # of a table that is not stored as delimited text
PAIRS = 5_000_000
PAIRED_ITEMS = 500_000_000  # the pairs around a file, times its private items
SAMPLES = 10**12


def within(limit: int, count: int, what: str) -> int:
    if count > limit:
        raise InputError(f"{count:,} {what} is past the limit of {limit:,}; use fewer")
    return count
