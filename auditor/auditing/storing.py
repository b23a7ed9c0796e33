"""Puts a witness's inputs into a result with all that they carry, and takes them out again."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from neighbors import values, whole_values
from neighbors.documents import from_document, to_argument, to_document
from neighbors.errors import InputError
from neighbors.files import read_table
from neighbors.instances import Instance, Plain
from neighbors.library_forms import Unstorable
from neighbors.tables.edited import Edited
from neighbors.tables.stored import TAG, edited_of

from ..model.document import Audit, Witness
from ..subjects.subject import Defined, Subject


def stored_inputs(subject: Subject, a: Instance, b: Instance) -> dict[str, Any]:
    """The fields of a witness that hold its inputs."""
    documents = {"a": to_document(a), "b": to_document(b)}
    whole, lacks = {}, None

    def keep(key: str, value: Any, document: Any, read: Callable[[Any], Any]) -> None:
        nonlocal lacks
        try:
            in_full = whole_values.encode(value)
        except Unstorable as part:
            lacks = str(part)
            return
        with suppress(InputError, Unstorable, TypeError, ValueError):
            again = whole_values.encode(read(json.loads(json.dumps(document))))
            if json.dumps(again) == json.dumps(in_full):
                return
        whole[key] = in_full

    # A built-in sees only what the documents hold.
    if not isinstance(subject, Defined):
        for side, instance in {"a": a, "b": b}.items():
            if isinstance(instance, Edited) and instance.is_large:
                continue
            if isinstance(instance, Plain) or instance.given:
                keep(side, to_argument(instance), documents[side], _as_argument)
        parameters = dict(subject.parameters)
        readable = {name: values.encode(each) for name, each in parameters.items()}
        keep("parameters", parameters, readable, _as_parameters)
    return {**documents, "whole": whole or None, "lacks": lacks}


def stored_pair(witness: Witness) -> tuple[Instance, Instance]:
    if isinstance(witness.a, dict) and witness.a.keys() == {TAG}:
        a, b = edited_of([witness.a, witness.b], read_table)
        return a, b
    whole = witness.whole or {}

    def side(name: str, document: Any) -> Instance:
        if name not in whole:
            return from_document(document)
        given = Plain(whole_values.decode(whole[name]))
        if isinstance(document, dict) and "kind" in document:
            # What could not be read of the graph beside it is in `given`.
            instance: Any = from_document({k: v for k, v in document.items() if k != "networkx"})
            return replace(instance, given=given)
        return given

    return side("a", witness.a), side("b", witness.b)


def stored_parameters(audit: Audit) -> dict[str, Any]:
    whole = audit.witness.whole if audit.witness else None
    if whole and "parameters" in whole:
        return dict(whole_values.decode(whole["parameters"]))
    return _as_parameters(audit.parameters)


def _as_argument(document: Any) -> Any:
    return to_argument(from_document(document))


def _as_parameters(documents: Mapping[str, Any]) -> dict[str, Any]:
    return {name: values.decode(each) for name, each in documents.items()}
