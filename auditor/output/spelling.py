"""Our symbols spelt out, for a terminal that cannot show them."""

import unicodedata

_GREEK = {letter: unicodedata.name(letter).split()[-1].lower() for letter in "αβδθμπρστφω"}
_GREEK |= {letter.upper(): name.capitalize() for letter, name in _GREEK.items()}
_ASCII = str.maketrans(
    _GREEK
    | {"ε": "eps", "≤": "<=", "≥": ">=", "∞": "inf", "√": "sqrt", "∈": "in", "→": "->", "²": "^2"}
    | {"−": "-", "–": "-", "·": "*", "×": "x", "′": "'", "’": "'", "…": "...", "∩": "&", "∪": "|"}
    | {"⌈": "ceil(", "⌉": ")", "⌊": "floor(", "⌋": ")", "₂": "2", "█": "#", "▓": "=", "░": "."}
)


def in_ascii(text: str) -> str:
    return (
        text.replace("Rényi", "Renyi")
        .translate(_ASCII)
        .encode("ascii", "backslashreplace")
        .decode()
    )
