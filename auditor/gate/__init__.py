"""The gate: the audits that a config lists, each run where it cannot harm the rest."""
