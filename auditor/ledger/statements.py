"""What each statement says, in the paper's order. Importing this computes nothing."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Entry:
    id: str
    mechanism: str
    text: str
    topic: str = "privacy"
    module: str = "privacy"  # whose CHECKS has this ID
    expected_failure: str | None = None  # the reason


_ENTRIES = [
    Entry("theorem-2.3", "exponential", "The exponential mechanism is 2εΔ-private."),
    Entry(
        "theorem-3.3",
        "min-cut",
        "Min-cut (Algorithm 1) is 2ε-private.",
        expected_failure="The index alone can cost 2ε, and the cut costs up to ε more.",
    ),
    Entry("theorem-3.3-corrected", "min-cut", "Min-cut is 3ε-private."),
    Entry(
        "remark-3.4",
        "min-cut-efficient",
        "Min-cut among near-minimum cuts is private with a small δ; held to (3ε, δ).",
    ),
    Entry("section-4", "vertex-cover-size", "The noisy size of a vertex cover is ε-private."),
    Entry("theorem-4.1", "vertex-cover", "Vertex cover (Algorithm 2) is ε-private."),
    Entry(
        "theorem-5.5", "weighted-set-cover", "Weighted set cover (Algorithm 3) is (ε, δ)-private."
    ),
    Entry(
        "lemma-5.6",
        "set-cover",
        "An output of Algorithm 3 or 5 is q-bad with probability at most exp(−q).",
        "tail",
        "covering",
    ),
    Entry(
        "theorem-5.7",
        "weighted-set-cover-scaled",
        "Weighted set cover, one scale of costs at a time, is (ε, δ)-private for ε < 1.",
    ),
    Entry(
        "appendix-a",
        "vertex-cover-two-phase",
        "Vertex cover in two phases is 2αε/(1 − α)-private.",
        expected_failure="The analysis leaves out the factor 1 + ε for adding an edge.",
    ),
    Entry(
        "appendix-a-corrected",
        "vertex-cover-two-phase",
        "Vertex cover in two phases is max(1, 2α/(1 − α))·ε-private.",
    ),
    Entry(
        "theorem-a.2",
        "weighted-vertex-cover",
        "Weighted vertex cover (Algorithm 4) is O(ε)-private; held to the proof's 14ε.",
    ),
    Entry(
        "theorem-a.5",
        "set-cover-exponential",
        "Set cover by the exponential mechanism over orders is ε-private.",
    ),
    Entry(
        "theorem-a.7",
        "set-cover",
        "Set cover (Algorithm 5) is (ε, δ)-private for ε < 1 and δ < 1/e.",
    ),
    Entry(
        "appendix-a.3",
        "weighted-set-cover-exponential",
        "Weighted set cover, one class of costs at a time, is 8ε-private.",
    ),
    Entry(
        "theorem-b.1", "k-median-exponential", "k-median by the exponential mechanism is ε-private."
    ),
    Entry("theorem-b.4", "k-median", "k-median by local search (Algorithm 6) is ε-private."),
    Entry("theorem-c.1", "facility-location", "Facility location (Algorithm 7) is ε-private."),
    Entry(
        "theorem-d.1",
        "public-projects-exponential",
        "Public projects by the exponential mechanism is ε-private.",
    ),
    Entry(
        "theorem-d.3",
        "public-projects",
        "Public projects (Algorithm 8) is (ε′(e − 1)·ln(e/δ), δ)-private for δ ≤ 1/2.",
    ),
    Entry("remark-d.4", "public-projects-pure", "Public projects with ε′ = ε/k is ε-private."),
    Entry("appendix-e", "steiner-forest", "Steiner forest on a random tree is 0-private."),
    Entry(
        "theorem-f.1",
        "boosting",
        "Boosting an ε-private mechanism is (ε + 8ε′)-private.",
        expected_failure="The proof bounds the base mechanism's change by e^ε′ where only e^ε holds.",
    ),
    Entry("theorem-f.1-corrected", "boosting", "Boosting is (2ε + 8ε′)-private."),
]

STATEMENTS = {entry.id: entry for entry in _ENTRIES}
