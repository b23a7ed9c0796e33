"""The PDF, typeset with typst."""

import json
import shutil
import tempfile
from pathlib import Path

from . import fonts
from .view import view
from .wording import Json

_TEMPLATE = Path(__file__).with_name("templates") / "report.typ"


def pdf(document: Json) -> bytes:
    """The full report, with vector plots and selectable text."""
    import typst

    # As data, so that no text is ever read as markup, and in memory, as it may hold inputs.
    report = json.dumps(view(document), ensure_ascii=False)
    with tempfile.TemporaryDirectory() as folder:
        self_sufficient = fonts.provide(report, Path(folder))
        return typst.compile(
            str(shutil.copy(_TEMPLATE, folder)),
            font_paths=[folder],
            ignore_system_fonts=self_sufficient,
            sys_inputs={"report": report},
        )
