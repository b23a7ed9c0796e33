"""Instances, what makes two of them neighbours, pair families and file readers."""

from .errors import InputError

__all__ = ["InputError"]
