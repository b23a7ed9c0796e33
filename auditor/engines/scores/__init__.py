"""Lower bounds from membership scores: of many runs, or of the canaries of one run.

docs/scores.md has the proofs.
"""
