"""Loading users' code, and running work elsewhere."""
