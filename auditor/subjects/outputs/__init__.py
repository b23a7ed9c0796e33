"""What an output is, for every engine.

Its *view* is what plainly tells it from another, and a violation rests on that alone. Its *state*
is all that a caller can read from it, and a verification must cover that.
"""
