"""Exact audits of ordinary Python: run the function once for each outcome of its draws."""

from .measuring import measure, score

__all__ = ["measure", "score"]
