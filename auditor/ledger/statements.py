"""What each statement says, in the paper's order. Importing this computes nothing."""

from dataclasses import dataclass, replace
from functools import partial

from ..model.document import Topic


@dataclass(frozen=True)
class Entry:
    topic: Topic
    module: str  # whose CHECKS has this ID
    id: str
    mechanism: str
    text: str
    expected_failure: str | None = None  # the reason


_privacy = partial(Entry, "privacy", "privacy")
_adversary = partial(Entry, "tail", "adversaries")
_utility = partial(Entry, "utility", "utility")
_cover = partial(Entry, "utility", "vertex_covers")
_selection = partial(Entry, "utility", "selection")
_cuts = partial(Entry, "utility", "cut_counts")
_halving = partial(Entry, "utility", "halving")
_phases = partial(Entry, "utility", "cover_phases")
_swaps = partial(Entry, "utility", "swaps")
_floor = partial(Entry, "lower-bound", "lower_bounds")

_ENTRIES = [
    _cover(
        "table-1",
        "weighted-vertex-cover",
        "Weighted vertex cover costs at most (16 + 16/ε)·OPT, where ε is Algorithm 4's parameter "
        "and not the privacy spent; its lemmas give only 52 + 52/ε.",
    ),
    _privacy("theorem-2.3", "exponential", "The exponential mechanism is 2εΔ-private."),
    _selection(
        "theorem-2.3-utility",
        "exponential",
        "The score falls short by over (ln(|R|/|R_OPT|) + q)/ε with probability at most exp(−q).",
    ),
    _cuts(
        "lemma-3.1",
        "min-cut",
        "A graph with minimum cut C has at most n^2α cuts of size at most αC; checked where C > 0.",
    ),
    _cuts(
        "lemma-3.1-disconnected",
        "min-cut",
        "Any graph with minimum cut C, connected or not, has at most n^2α cuts of size at most αC.",
        "Karger's count is for connected graphs, and the lemma does not say so.",
    ),
    _utility("theorem-3.2", "min-cut", "Min-cut (Algorithm 1) costs OPT + O(ln n/ε)."),
    _privacy(
        "theorem-3.3",
        "min-cut",
        "Min-cut (Algorithm 1) is 2ε-private.",
        "The index alone can cost 2ε, and the cut costs up to ε more.",
    ),
    _privacy("theorem-3.3-corrected", "min-cut", "Min-cut is 3ε-private."),
    _privacy(
        "remark-3.4",
        "min-cut-efficient",
        "Min-cut among near-minimum cuts is private with a small δ; held to (3ε, δ).",
    ),
    _utility(
        "remark-3.4-utility",
        "min-cut-efficient",
        "Min-cut among near-minimum cuts still costs OPT + O(ln n/ε).",
    ),
    _floor("theorem-3.5", "min-cut", "Any ε-private min-cut costs OPT + Ω(ln n/ε)."),
    _privacy("section-4", "vertex-cover-size", "The noisy size of a vertex cover is ε-private."),
    _cover(
        "section-4-utility",
        "vertex-cover-size",
        "The noisy size is over 2q/ε outside OPT to 2·OPT, or with weights over q·w_max/ε from "
        "OPT, with probability at most exp(−q).",
    ),
    _privacy("theorem-4.1", "vertex-cover", "Vertex cover (Algorithm 2) is ε-private."),
    _cover("theorem-4.2", "vertex-cover", "Vertex cover costs at most (2 + 16/ε)·OPT."),
    _floor("theorem-4.3", "vertex-cover", "Any ε-private vertex cover costs Ω(1/ε)·OPT."),
    _halving(
        "lemma-5.1",
        "weighted-set-cover",
        "Algorithm 3 keeps r_i ≥ |R_i|/(2·OPT), except with probability 1/poly(m); held to 1/m².",
    ),
    _halving(
        "lemma-5.2",
        "weighted-set-cover",
        "Algorithm 3 picks no set of score below −2T, except with probability 1/poly(m); held to "
        "1/m.",
    ),
    _halving(
        "lemma-5.3",
        "weighted-set-cover",
        "The first j stages of Algorithm 3 cost at most 4j(1 + 2T)·OPT, except with probability "
        "1/poly(m); held to 1/m + 1/m².",
    ),
    _utility(
        "theorem-5.4",
        "weighted-set-cover",
        "Algorithm 3 costs O(T·log n)·OPT.",
    ),
    _privacy(
        "theorem-5.5",
        "weighted-set-cover",
        "Weighted set cover (Algorithm 3) is (ε, δ)-private; checked where ε′ ≤ 1.",
    ),
    _privacy(
        "theorem-5.5-large-epsilon",
        "weighted-set-cover",
        "Weighted set cover, with the proof's ε′ and our default T, is (ε, δ)-private however "
        "large ε is.",
        "The proof uses e^ε′ − 1 ≤ 2ε′, and the theorem sets no limit on ε.",
    ),
    Entry(
        "tail",
        "covering",
        "lemma-5.6",
        "set-cover",
        "An output of Algorithm 3 or 5 is q-bad with probability at most exp(−q).",
    ),
    _privacy(
        "theorem-5.7",
        "weighted-set-cover-scaled",
        "Weighted set cover, one scale of costs at a time, is (ε, δ)-private for ε < 1.",
    ),
    _utility(
        "theorem-5.7-utility",
        "weighted-set-cover-scaled",
        "One scale at a time, weighted set cover costs O(log n·(log m + log log n)/ε)·OPT.",
    ),
    _floor("theorem-5.8", "set-cover-exponential", "Any ε-private set cover costs Ω(log m/ε)·OPT."),
    _privacy(
        "appendix-a",
        "vertex-cover-two-phase",
        "Vertex cover in two phases is 2αε/(1 − α)-private.",
        "The analysis leaves out the factor 1 + ε for adding an edge.",
    ),
    _privacy(
        "appendix-a-corrected",
        "vertex-cover-two-phase",
        "Vertex cover in two phases is max(1, 2α/(1 − α))·ε-private.",
    ),
    _phases(
        "lemma-a.1",
        "vertex-cover-two-phase",
        "On average the first phase pays at least ln(1/(1 − α)) times the second; checked where "
        "αn is whole.",
    ),
    _cover(
        "appendix-a-utility",
        "vertex-cover-two-phase",
        "Vertex cover in two phases costs at most 2(1 + 1/ε)(1 − 1/ln(1 − α))·OPT (Equation A.9).",
    ),
    _privacy(
        "theorem-a.2",
        "weighted-vertex-cover",
        "Weighted vertex cover (Algorithm 4) is O(ε)-private; held to the proof's 14ε.",
    ),
    _phases(
        "lemma-a.3",
        "weighted-vertex-cover",
        "On average the vertices that Algorithm 4 picks by score cost at most 4(1 + 1/ε)·OPT.",
    ),
    _phases(
        "lemma-a.4",
        "weighted-vertex-cover",
        "On average Algorithm 4 pays for at most 6 dumped vertices of a class for each one that it "
        "picks and pays for in that class or above.",
    ),
    _privacy(
        "theorem-a.5",
        "set-cover-exponential",
        "Set cover by the exponential mechanism over orders is ε-private.",
    ),
    _utility(
        "theorem-a.5-utility",
        "set-cover-exponential",
        "Set cover by the exponential mechanism costs O(log(em/OPT)/ε)·OPT.",
    ),
    _utility(
        "theorem-a.6",
        "set-cover",
        "Set cover (Algorithm 5) costs O(ln n + ln m·ln(e/δ)/ε)·OPT, whence Corollary A.8.",
    ),
    _privacy(
        "theorem-a.7", "set-cover", "Set cover (Algorithm 5) is (ε, δ)-private for ε < 1, δ < 1/e."
    ),
    _privacy(
        "appendix-a.3",
        "weighted-set-cover-exponential",
        "Weighted set cover, one class of costs at a time, is 8ε-private.",
    ),
    _utility(
        "appendix-a.3-utility",
        "weighted-set-cover-exponential",
        "One class of costs at a time, weighted set cover costs O(log m/ε)·OPT.",
    ),
    Entry(
        "utility",
        "buckets",
        "observation-a.9",
        "weighted-set-cover-exponential",
        "An order's modified cost is at least its cost, and the least of either is OPT.",
    ),
    replace(
        _privacy(
            "lemma-a.10",
            "weighted-set-cover-exponential",
            "With the exponent's sign mended, the choice for class j of costs loses at most "
            "2^(j − j_e + 2)·ε, and nothing past the element's cheapest class j_e.",
        ),
        module="selection",
    ),
    _privacy(
        "theorem-b.1", "k-median-exponential", "k-median by the exponential mechanism is ε-private."
    ),
    _utility(
        "theorem-b.1-utility",
        "k-median-exponential",
        "k-median by the exponential mechanism costs OPT + O(kΔ·log n/ε).",
    ),
    _swaps(
        "theorem-b.2",
        "k-median",
        "From any k medians F, some k swaps together gain at least cost(F) − 5·OPT, where a median "
        "may be swapped for itself.",
    ),
    _swaps(
        "corollary-b.3",
        "k-median",
        "From any k medians F, some swap gains at least (cost(F) − 5·OPT)/k, where a median may be "
        "swapped for itself.",
    ),
    _swaps(
        "corollary-b.3-forced-swap",
        "k-median",
        "From any k medians F, one of Algorithm 6's swaps, which bring in a new point, gains at "
        "least (cost(F) − 5·OPT)/k.",
        "From a good F, every such swap can lose. Theorem B.4 needs the corollary only at a bad F.",
    ),
    _privacy("theorem-b.4", "k-median", "k-median by local search (Algorithm 6) is ε-private."),
    _utility(
        "theorem-b.4-utility", "k-median", "k-median by local search costs 6·OPT + O(Δk²·log²n/ε)."
    ),
    _floor(
        "theorem-b.5", "k-median-exponential", "Any ε-private k-median costs OPT + Ω(Δk·ln(n/k)/ε)."
    ),
    _floor(
        "corollary-b.6",
        "facility-location",
        "Any 1-private facility location that outputs its facilities costs Ω(√n)·OPT.",
    ),
    _privacy(
        "section-b.2", "k-median-euclidean", "Local search on a net of the ball is ε-private."
    ),
    _utility(
        "section-b.2-utility",
        "k-median-euclidean",
        "For P points in the unit ball, local search on a 1/P-net costs 6·OPT + O(k²d²·log²P/ε).",
    ),
    _privacy(
        "section-b.2-exponential",
        "k-median-euclidean-exponential",
        "The exponential mechanism on a net of the ball is ε-private.",
    ),
    _utility(
        "section-b.2-exponential-utility",
        "k-median-euclidean-exponential",
        "For P points in the unit ball, the exponential mechanism on a 1/P-net costs "
        "OPT + O(kd·log P/ε).",
    ),
    _privacy("theorem-c.1", "facility-location", "Facility location (Algorithm 7) is ε-private."),
    _utility(
        "theorem-c.1-utility",
        "facility-location",
        "Facility location costs O(log n·log²Δ·log(n·log²Δ/ε)/ε)·OPT.",
    ),
    _privacy(
        "theorem-d.1",
        "public-projects-exponential",
        "Public projects by the exponential mechanism is ε-private.",
    ),
    _utility(
        "theorem-d.1-utility",
        "public-projects-exponential",
        "Public projects by the exponential mechanism gains OPT − O(log C(m, k)/ε).",
    ),
    _utility(
        "theorem-d.2",
        "public-projects",
        "Public projects (Algorithm 8), and so k-coverage, gains (1 − 1/e)·OPT − O(k·log m/ε′).",
    ),
    _privacy(
        "theorem-d.3",
        "public-projects",
        "Public projects is (ε′(e − 1)·ln(e/δ), δ)-private for δ ≤ 1/2; checked where ε′ ≤ 1.",
    ),
    _privacy(
        "theorem-d.3-large-epsilon",
        "public-projects",
        "Public projects is (ε′(e − 1)·ln(e/δ), δ)-private however large ε′ is.",
        "The proof assumes ε′ ≤ 1, and the theorem does not say so.",
    ),
    _privacy("remark-d.4", "public-projects-pure", "Public projects with ε′ = ε/k is ε-private."),
    _utility(
        "remark-d.4-utility",
        "public-projects-pure",
        "Public projects with ε′ = ε/k gains at least OPT − 4k²·ln m/ε on average. The remark "
        "prints O(·); the 4 is from the proof of Theorem D.2.",
        "A greedy choice loses a fixed share of OPT, so the constant grows with the agents.",
    ),
    _utility(
        "remark-d.4-utility-corrected",
        "public-projects-pure",
        "Public projects with ε′ = ε/k gains at least (1 − 1/e)·OPT − 4k²·ln m/ε on average.",
    ),
    _privacy(
        "corollary-d.5",
        "public-projects",
        "k-coverage by Algorithm 8 is (ε, δ)-private; checked where ε′ ≤ 1 and δ ≤ 1/2.",
    ),
    Entry(
        "truthfulness",
        "selection",
        "appendix-d.3",
        "public-projects",
        "In public projects, a lie gains an agent at most 2ε + δ.",
    ),
    _floor(
        "theorem-d.7",
        "public-projects-exponential",
        "No ε-private maximum coverage can promise more than OPT − k·log(m/k)/20ε.",
    ),
    _privacy("appendix-e", "steiner-forest", "Steiner forest on a random tree is 0-private."),
    _utility("appendix-e-utility", "steiner-forest", "Steiner forest costs O(log n)·OPT."),
    _privacy(
        "theorem-f.1",
        "boosting",
        "Boosting an ε-private mechanism is (ε + 8ε′)-private.",
        "The proof lets the base mechanism change by e^ε′, not by e^ε.",
    ),
    _privacy("theorem-f.1-corrected", "boosting", "Boosting is (2ε + 8ε′)-private."),
    _selection(
        "theorem-f.1-utility",
        "boosting",
        "Boosting scores below Q − (4/ε′)·log(1/ε′δp) with probability at most δ.",
    ),
    _adversary(
        "lemma-g.1",
        "set-cover",
        "Against any adversary, the chances of heads before the first heads sum to over q with "
        "probability at most exp(−q).",
    ),
    _adversary(
        "lemma-g.2",
        "public-projects",
        "Against any adversary, the expected gains of an agent sum to over q with probability at "
        "most e·exp(−q).",
    ),
    _adversary(
        "lemma-g.2-proof",
        "public-projects",
        "Inequality G.16, on which the proof of Lemma G.2 rests, holds for q > 1.",
        "The proof calls a concave function convex. The lemma itself stands.",
    ),
    _adversary(
        "lemma-g.2-proof-corrected",
        "public-projects",
        "Inequality G.14, which is all that the proof of Lemma G.2 needs, holds for q > 1.",
    ),
]

STATEMENTS = {entry.id: entry for entry in _ENTRIES}
