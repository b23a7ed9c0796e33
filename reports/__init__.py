"""Turns a result document, as plain JSON, into HTML, PDF, JUnit XML or Markdown."""

from .to_html import html
from .to_junit import junit
from .to_markdown import markdown
from .to_pdf import pdf

__all__ = ["html", "junit", "markdown", "pdf"]
