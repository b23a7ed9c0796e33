"""The engines. Each turns a subject, pairs and a claim into a `Measurement`."""
