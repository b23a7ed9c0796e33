"""Exact audits of ordinary Python: run the function once for each outcome of its draws."""

from .measuring import estimate, measure, score

__all__ = ["estimate", "measure", "score"]
