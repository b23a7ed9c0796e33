"""A neighbour of a large table in a result: the file's digest, and the change."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from .. import values, whole_values
from ..errors import InputError
from ..library_forms import Unstorable
from ..read_options import TABLE_FORMS, ReadOptions
from .edited import Edit, Edited
from .table import Table

TAG = "$edited"
_MOST_SHOWN = 10


def document_of(edited: Edited) -> dict[str, Any]:
    """`edit` is for a replay. `removed` and `added` show the first of its rows to a reader."""
    table, edit, origin = edited.table, edited.edit, edited.table.origin
    read = vars(origin.options) if origin else {}
    fields = {
        "file": origin and origin.file,
        "sha256": origin and origin.sha256,
        "read": {name: value for name, value in read.items() if value is not None},
        "as": edited.handed_as,
        "columns": list(map(str, table.names)),
        "rows": len(table),
        "removed": {
            "rows": len(edited.removed),
            "first": [
                [at, values.encode(list(table.row(at)))] for at in edited.removed[:_MOST_SHOWN]
            ],
        },
        "added": {
            "rows": sum(times for _, times in edit.added),
            "first": [[times, values.encode(list(row))] for row, times in edit.added[:_MOST_SHOWN]],
        },
        "backwards": edit.backwards,
    }
    with suppress(Unstorable):
        fields["edit"] = whole_values.encode(tuple(edit))
    return {TAG: fields}


def edited_of(
    documents: list[Any], read: Callable[[str, ReadOptions, str, str], Table]
) -> list[Edited]:
    """The sides of one pair. `read` gives the table of a file, if that still has its digest."""
    try:
        sides = [each[TAG] for each in documents]
        first, form = sides[0], TABLE_FORMS[TABLE_FORMS.index(sides[0]["as"])]
        if first["file"] is None or any("edit" not in side for side in sides):
            raise InputError("the table was too large to store; run the audit again")
        if not Path(first["file"]).is_file():
            raise InputError(f"there is no file {first['file']}; replay where the audit was run")
        table = read(first["file"], ReadOptions(**first["read"]), form, first["sha256"] or "none")
        if len(table) != first["rows"]:
            raise InputError(f"{first['file']} now gives other rows; run the audit again")
        pair = [Edited(table, Edit(*whole_values.decode(side["edit"])), form) for side in sides]
        if any(not 0 <= each.size <= 4 * len(table) + 100_000 for each in pair):
            raise ValueError("its size")
        for each in pair:
            len(each.value)
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"a stored table is malformed ({error!r}); run the audit again") from None
    return pair
