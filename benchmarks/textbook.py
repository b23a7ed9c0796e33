"""How many correct textbook functions are verified, and why each of the others is not.

python benchmarks/textbook.py            all of them
python benchmarks/textbook.py NAME ...   some
"""

import sys
import time

from textbook_functions import CLAIMS

import auditor

SAMPLES = 2_000  # what is not exact cannot be verified, so it may as well end soon


def audited(name, share=1.0):
    """The verdict and notes of a function that is held to a share of its ε."""
    function, pairs, epsilon, delta, _, options = CLAIMS[name]
    held = {"epsilon": epsilon, "delta": delta, "claim": (share * epsilon, delta)}
    try:
        result = auditor.audit(function, pairs, samples=SAMPLES, **held, **options)
    except Exception as error:  # one crash is a finding, and must not hide the others
        return "error", repr(error)
    return result.verdict, " ".join(result.notes)


def figures(names=CLAIMS):
    verdicts, tight, lenient = [], 0, 0
    for name in names:
        began = time.process_time()
        verdict, notes = audited(name)
        verdicts.append(verdict)
        if verdict != "verified":
            yield f"{name}: {verdict}", time.process_time() - began, None, "CPU s", notes
        elif CLAIMS[name].tight:
            tight += 1
            if audited(name, 0.8)[0] == "verified":
                lenient += 1
                yield f"{name}: verified at 0.8 of its ε", None, None, "wrong", "violated"
    yield "verified", verdicts.count("verified"), len(verdicts), "functions", "90 of 100"
    yield "violated", verdicts.count("violated"), len(verdicts), "functions", "0"
    yield "tight, and still verified at 0.8 of its ε", lenient, tight, "functions", "0"


if __name__ == "__main__":
    from run import show

    if unknown := set(sys.argv[1:]) - set(CLAIMS):
        sys.exit(f"unknown function {unknown.pop()!r}; choose from textbook_functions.py")
    show("textbook", figures(sys.argv[1:] or CLAIMS))
