"""Traces of real runs: what each line's noise spends between two neighbours. Never a verdict.

docs/trace.md has the method.
"""
