"""Proofs for all neighbours of one size. `docs/validity/proofs.md` has the argument."""
