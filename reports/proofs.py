"""A proof in words, for the terminal and every report."""

from .wording import Json, count, in_measure, number


def summary(audit: Json) -> str:
    proof = audit["proof"]
    if not proof.get("holds"):
        return f"None: {proof.get('reason') or 'it does not cover the claim'}."
    bound = f"ε ≤ {number(proof.get('epsilon'))}"
    if proof.get("reached") is not None:
        bound = in_measure(audit, f"≤ {number(proof['reached'])}")
    return f"{bound} for {proof.get('scope')}. This is for real numbers and ideal noise."


def details(proof: Json) -> list[tuple[str, str]]:
    """The worst case, and then each line of code with the shift of its draws."""
    rows = []
    if proof.get("worst"):
        cases = count(proof.get("cases") or 0, "case")
        rows.append(("worst", f"of {cases}: {proof['worst']}"))
    for each in proof.get("shifts") or []:
        first, last = each["draws"]
        draws = f"draw {first}" if first == last else f"draws {first} to {last}"
        noise = f"{each['noise']} of scale {number(each['scale'])}"
        move = "stays" if each["shift"] == "0" else f"moves by {each['shift']}"
        rows.append(("shift", f"{each['file']}:{each['line']}, {draws}, {noise}: {move}"))
    return rows
