"""What is audited: a built-in or a function, how it is called, and what its output is."""
