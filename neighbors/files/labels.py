"""The labels of vertices and points, as numbers where they are numbers."""

import re
import unicodedata
from collections.abc import Iterable

Label = int | str

_WHOLE = re.compile(r"(0|-?[1-9]\d{0,29})(\.0*)?|\d(\.\d{1,18})?[eE]\+?[01]?\d", re.ASCII)


def whole_number(word: str) -> int | None:
    """Of `12`, `12.0` and `1.2e1`, but not of a code such as `012`."""
    if not (found := _WHOLE.fullmatch(word := unicodedata.normalize("NFKC", word))):
        return None
    if found[1]:
        return int(found[1])
    return int(float(word)) if float(word) % 1 == 0 and float(word) < 2**53 else None


def typed(words: Iterable[str]) -> dict[str, Label]:
    """The label for each word: whole numbers if all of them are, or else text."""
    numbers = {word: whole_number(word) for word in words}
    if None in numbers.values():
        return {word: unicodedata.normalize("NFC", word) for word in numbers}
    return {word: number or 0 for word, number in numbers.items()}
