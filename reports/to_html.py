"""HTML that fetches nothing and runs no script: a file, or the output of a notebook's cell."""

import base64
from pathlib import Path

from .view import view
from .wording import Json

# By path, because the name `reports` may belong to the user's own code by now.
_TEMPLATES = Path(__file__).with_name("templates")
_IMAGE_STYLE = (
    "svg { background: #fff; stroke-linejoin: round } "
    "text { font-family: system-ui, sans-serif !important }"
)


def html(document: Json) -> str:
    """The full report as a page."""
    return _rendered("report.html", document)


def notebook(document: Json) -> str:
    """The full report as part of another page, with no style sheet, id or frame."""
    return _rendered("notebook.html", document)


def _as_image(svg: str) -> str:
    """An address that holds the picture. Within an image, its ids and styles stay its own."""
    whole = svg.replace(">", f"><style>{_IMAGE_STYLE}</style>", 1)
    return f"data:image/svg+xml;base64,{base64.b64encode(whole.encode()).decode()}"


def _rendered(template: str, document: Json) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["as_image"] = _as_image
    return environment.get_template(template).render(view(document))
