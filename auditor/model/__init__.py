"""Frozen facts: options, claims, errors, results and the document."""
