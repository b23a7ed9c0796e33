"""The shape of instances and pairs in JSON. `building` checks what the numbers mean."""

from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    RootModel,
    StrictFloat,
    StrictInt,
    ValidationError,
)

from .errors import InputError, unknown_name


def _without_point(value: Any) -> Any:
    return int(value) if type(value) is float and value.is_integer() else value


# JSON does not tell 3 from 3.0.
_Whole = Annotated[StrictInt, BeforeValidator(_without_point)]


class _Document(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)

    labels: list[Any] | None = None


class GraphDocument(_Document):
    kind: Literal["graph"]
    n: _Whole
    edges: list[tuple[_Whole, _Whole]]
    weights: list[StrictFloat] | None = None
    networkx: dict[str, Any] | None = None  # the same graph with all its attributes


class SetSystemDocument(_Document):
    kind: Literal["set-system"]
    n: _Whole
    sets: list[list[_Whole]]
    private: list[_Whole]
    costs: list[StrictFloat] | None = None


class MetricDocument(_Document):
    kind: Literal["metric"]
    distances: list[list[StrictFloat]]
    demands: list[_Whole] | None = None
    terminals: list[tuple[_Whole, _Whole]] | None = None


class AgentsDocument(_Document):
    kind: Literal["agents"]
    m: _Whole
    agents: list[list[StrictFloat]]


InstanceDocument = GraphDocument | SetSystemDocument | MetricDocument | AgentsDocument

KINDS: dict[str, type[InstanceDocument]] = {
    "graph": GraphDocument,
    "set-system": SetSystemDocument,
    "metric": MetricDocument,
    "agents": AgentsDocument,
}

# Any value that names no `kind` goes to a user's function as it is.
_PlainDocument = Annotated[
    Any, Field(json_schema_extra={"not": {"type": "object", "required": ["kind"]}})
]


class PairDocument(BaseModel):
    """Two inputs that are neighbours, or a group several steps apart."""

    model_config = ConfigDict(extra="forbid", defer_build=True)

    a: InstanceDocument | _PlainDocument
    b: InstanceDocument | _PlainDocument


class PairsFile(RootModel[PairDocument | Annotated[list[PairDocument], Field(min_length=1)]]):
    """One pair, or a list of pairs."""

    model_config = ConfigDict(defer_build=True)


def parse_instance(document: dict[str, Any]) -> InstanceDocument:
    kind = str(document["kind"]).strip().lower()
    if kind not in KINDS:
        raise unknown_name("kind of instance", str(document["kind"]), KINDS)
    try:
        return KINDS[kind].model_validate(document | {"kind": kind})
    except ValidationError as error:
        raise explain(error, KINDS[kind], f"a {kind} instance") from None


def explain(error: ValidationError, model: type[BaseModel], what: str) -> InputError:
    """One line for the first fault that pydantic found, misspelt keys first."""
    fault = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
    place = ".".join(map(str, fault["loc"]))
    if fault["type"] == "extra_forbidden":
        keys = [field.alias or name for name, field in model.model_fields.items()]
        return InputError(f"in {what}: {unknown_name('key', place, keys)}")
    if fault["type"] == "missing":
        return InputError(f"{what} lacks {place!r}; add it")
    given = repr(fault["input"])
    shown = given if len(given) <= 60 else given[:57] + "..."
    return InputError(f"in {what}: {place or 'the value'} is {shown}; {fault['msg'].lower()}")
