"""Readers for a release, where how a file is read must depend on public values alone.

The other readers guess a header, a delimiter or an encoding from the whole file, so one row can
change what all the others mean. These read each private row on its own, and take the rest from
options and fixed defaults. Notes and refusals are not private.
"""

from .coordinates import read_coordinates
from .instances import read_private_instance
from .rows import read_rows
from .scores import read_scores

__all__ = ["read_coordinates", "read_private_instance", "read_rows", "read_scores"]
