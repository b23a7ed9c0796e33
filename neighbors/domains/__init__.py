"""The kinds of instance that can be listed in full or searched, by name."""

from . import base_laws, plain, points, structured
from .domain import Domain

DOMAINS: dict[str, type[Domain]] = {
    "graph": structured.Graphs,
    "weighted-graph": structured.WeightedGraphs,
    "set-system": structured.SetSystems,
    "weighted-set-system": structured.WeightedSetSystems,
    "metric": structured.Metrics,
    "terminals": structured.TerminalPairs,
    "agents": structured.AgentProfiles,
    "vectors": plain.Vectors,
    "records": plain.Records,
    "points": points.Points,
    "base-mechanism": base_laws.BaseLaws,
}
