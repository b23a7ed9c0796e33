"""Says what a proof must show, and checks a shift against that, in exact arithmetic.

It imports nothing of the search, nor any numerical library.
"""
