"""Our symbols spelt out, for a terminal that cannot show them."""

_ASCII = str.maketrans(
    {"ε": "eps", "δ": "delta", "≤": "<=", "≥": ">=", "∞": "inf", "Δ": "Delta", "α": "alpha"}
    | {"−": "-", "–": "-", "·": "*", "×": "x", "′": "'", "…": "...", "√": "sqrt", "∈": "in"}
)


def in_ascii(text: str) -> str:
    return text.translate(_ASCII).encode("ascii", "backslashreplace").decode()
