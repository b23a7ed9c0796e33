"""One HTML file that fetches nothing and runs no script."""

from pathlib import Path

from .view import view
from .wording import Json

# By path, because the name `reports` may belong to the user's own code by now.
_TEMPLATES = Path(__file__).with_name("templates")


def html(document: Json) -> str:
    """The full report as a page."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    return environment.get_template("report.html").render(view(document))
