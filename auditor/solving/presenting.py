"""A solution as text and as a document, with what is not private kept apart."""

import json
import math
import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from reports.wording import printable, promise

from .problems import Evaluation
from .solution import Solution

_INDENT = 11


def as_document(solution: Solution) -> dict[str, Any]:
    """It holds neither the seed nor the notes, and so is private unless it is evaluated."""
    epsilon, delta = solution.guarantee
    document = {
        "mechanism": solution.mechanism,
        "parameters": solution.parameters,
        "guarantee": {"epsilon": epsilon, "delta": delta, "protects": solution.protects},
        "warnings": solution.warnings,
        "output": solution.output,
    }
    if found := solution.evaluation:
        feasible = math.isfinite(found.value)
        document["not_private"] = {
            "decoded": found.decoded,
            "feasible": feasible,
            found.measure: found.value if feasible else None,
            "optimum": {"lower": found.best.lower, "upper": found.best.upper},
            "baseline": found.baseline.value,
            "baseline_answer": found.baseline.answer,
        }
    return _plain(document)


def as_text(solution: Solution, width: int = 80) -> str:
    epsilon, delta = solution.guarantee
    settings = [
        f"{name}={_word(value)}" for name, value in solution.parameters.items() if value is not None
    ]
    rows = [
        ("mechanism", " ".join([solution.mechanism, *settings])),
        ("guarantee", f"{promise({'epsilon': epsilon, 'delta': delta})} for {solution.protects}"),
        *_parts("output", solution.output),
    ]
    lines = [line for row in rows for line in _wrapped(*row, width)]
    if solution.evaluation:
        lines += ["", "NOT PRIVATE: what follows is computed from the private data."]
        lines += [line for row in _evaluated(solution.evaluation) for line in _wrapped(*row, width)]
    return "\n".join(lines)


def _evaluated(found: Evaluation) -> Iterator[tuple[str, str]]:
    if found.decoded is not None:
        yield "decoded", _listed(found.decoded)
    if not math.isfinite(found.value):
        yield found.measure, "none: the solution is not feasible"
    else:
        feasible = " (feasible)" * (found.measure in ("cost", "value"))
        yield found.measure, _word(found.value) + feasible
    value, answer = found.baseline
    yield "baseline", f"{_word(value)} without the private data: {answer}"
    lower, upper = _word(found.best.lower), _word(found.best.upper)
    if not found.best.exact:
        yield "optimum", f"from {lower} to {upper}: a bound, as the exact search takes too long"
        return
    yield "optimum", upper
    if found.best.upper > 0 and math.isfinite(found.value):
        yield "ratio", f"{found.value / found.best.upper:.3g}"


def _parts(name: str, output: Any) -> Iterator[tuple[str, str]]:
    if isinstance(output, Mapping):
        yield from ((key, _listed(part)) for key, part in output.items())
    else:
        yield name, _listed(output)


def _listed(value: Any) -> str:
    text = _word(value)
    return (text[1:-1] or "nothing") if isinstance(value, list | tuple | Mapping) else text


def _word(value: Any) -> str:
    match value:
        case Mapping():
            return f"{{{', '.join(f'{_word(key)}: {_word(each)}' for key, each in value.items())}}}"
        case list() | tuple() | set():
            marks = "[]" if isinstance(value, list) else "()" if isinstance(value, tuple) else "{}"
            return marks[0] + ", ".join(map(_word, _ordered(value))) + marks[1]
        case float():
            return f"{value:.10g}"
        case str() if not re.fullmatch(r"[^\s,:\"(){}\[\]]+", value):
            return printable(json.dumps(value, ensure_ascii=False))
    return printable(value)


def _ordered(items: Any) -> Any:
    # The order of a set could show how it was built.
    if not isinstance(items, set):
        return items
    return sorted(items, key=lambda item: (0, item) if isinstance(item, int) else (1, str(item)))


def _wrapped(name: str, text: str, width: int) -> list[str]:
    # A quoted label stays on one line.
    kept = re.sub(r'"(?:[^"\\]|\\.)*"', lambda label: label[0].replace(" ", "\0"), text)
    lines = textwrap.wrap(
        kept,
        max(width, 40),
        initial_indent=name.ljust(_INDENT),
        subsequent_indent=" " * _INDENT,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace("\0", " ") for line in lines]


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | set):
        return [_plain(each) for each in _ordered(value)]
    return value
