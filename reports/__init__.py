"""Turns a result document into HTML, PDF, JUnit XML and Markdown."""
