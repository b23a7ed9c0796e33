"""Numbers as people write them: with a decimal point or comma, and with grouped thousands."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from .faults import at_line, shown


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d{{1,300}}|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}}){{1,9}})"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_WRITTEN_WITH = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|GETTING_DATA|[A-Z][A-Z/0]+[!?])(?!\w)")
_MOMENT = re.compile(
    r"(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\w{1,3}\3\d{4}|\d\d?/\d\d?/\d\d)([ T]\d.*)?"
    r"|\d\d?:\d\d(:[\d.]+)?( ?[APap][Mm])?"
)
_MISSING = {"", "-", "?", "na", "n/a", "<na>", "nan", "null", "none"}


def _plain(word: str) -> str:
    return word if word.isascii() else unicodedata.normalize("NFKC", word).replace("−", "-")


def _marks(word: str) -> list[str]:
    """The decimal marks under which the word is a number."""
    word = _plain(word)
    return [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(word)]


def is_number(word: str) -> bool:
    return word.isdecimal() or bool(_marks(word) or _NOT_FINITE.fullmatch(word))


def is_moment(word: str) -> bool:
    """A date or a time of day."""
    return bool(_MOMENT.fullmatch(word))


def is_spreadsheet_error(text: str) -> bool:
    """Whether it opens with one, such as #SPILL!."""
    return bool(_SPREADSHEET_ERROR.match(text))


def is_missing(word: str) -> bool:
    return word.lower() in _MISSING or bool(_SPREADSHEET_ERROR.fullmatch(word.upper()))


def is_text(word: str) -> bool:
    return not is_number(word) and not is_missing(word)


@dataclass(frozen=True)
class Numerals:
    decimal: str = "."

    @classmethod
    def shown_by(cls, words: Iterable[tuple[int, str]]) -> "Numerals":
        """The decimal mark that these words use. Each comes with its line."""
        first: dict[str, tuple[int, str]] = {}
        for line, word in words:
            if "," in word or ("." in word and "." not in first):
                marks = "".join(_marks(word))
                if len(marks) == 1 or (marks and "," in word):
                    first.setdefault(marks, (line, word))
        if "." in first and "," in first:
            (_, earlier), (line, later) = sorted([first["."], first[","]])
            raise at_line(
                line,
                f"{shown(later)} and {shown(earlier)} use different decimal marks; "
                "write all numbers one way",
            )
        if list(first) == [".,"]:
            line, word = first[".,"]
            raise at_line(
                line,
                f"the comma in {shown(word)} may mark decimals or thousands; "
                "give --decimal comma or --decimal point",
            )
        return cls("," if "," in first else ".")

    def parse(self, word: str) -> int | float | None:
        if word.isdecimal() and len(word) < 300:
            return int(word)
        word = _plain(word)
        if not _WRITTEN_WITH[self.decimal].fullmatch(word):
            return float(word) if _NOT_FINITE.fullmatch(word) and word.isascii() else None
        word = re.sub("[, '’]", "", word) if self.decimal == "." else re.sub("[. '’]", "", word)
        return int(word) if word.lstrip("+-").isdecimal() else float(word.replace(",", "."))

    def real(self, line: int, word: str, what: str) -> float:
        value = self.parse(word)
        if value is None:
            fix = "check --decimal" if is_number(word) else "give a number"
            raise at_line(line, f"{what} is {shown(word) if word else 'missing'}; {fix}")
        if not math.isfinite(value):
            fault = "NaN" if math.isnan(value) else "infinite"
            raise at_line(line, f"{what} is {fault}; give a finite number")
        return float(value)

    def positive(self, line: int, word: str, what: str) -> float:
        if (value := self.real(line, word, what)) <= 0:
            fault = f"negative ({value:g})" if value else "0"
            raise at_line(line, f"{what} is {fault}; give a number above 0")
        return value

    def count(self, line: int, word: str, what: str) -> int:
        value = self.parse(word)
        if value is None or value < 0 or value % 1 != 0:
            raise at_line(line, f"{what} is {shown(word)}; give a whole number, at least 0")
        return int(value)

    def index(self, line: int, word: str, what: str, count: int) -> int:
        """From 0, of an item that the file numbers from 1."""
        number = int(word) if word.isdecimal() and len(word) < 20 else self.count(line, word, what)
        if not 1 <= number <= count:
            raise at_line(line, f"{what} {word} is out of range; give a number from 1 to {count}")
        return number - 1
