"""The mathematics of symbolic noise. Nothing here runs a user's code.

Draws are symbols, values are affine forms in them, and a path of the function is a region.
docs/validity/noise.md has the argument for each bound.
"""
