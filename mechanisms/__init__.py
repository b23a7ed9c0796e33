"""The algorithms of *Differentially Private Approximation Algorithms*, as plain functions."""

from .vertex_cover import vertex_cover

__all__ = ["vertex_cover"]
