"""One audit, from request to verdict."""
