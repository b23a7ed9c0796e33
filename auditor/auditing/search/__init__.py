"""Finds the worst pair: by listing every one, by climbing, or from a Hypothesis strategy."""
