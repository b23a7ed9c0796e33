"""Every mechanism keeps its claim on the families of its form, and its broken twin does not."""

import numpy as np
import pytest
from twins import TWINS

from auditor.engines import laws
from auditor.engines.enumeration import output_laws
from auditor.model.claim import Claim
from auditor.subjects.catalogue import BUILTINS
from neighbors.families import FAMILIES, appendix, paper
from neighbors.families.family import Recipe

HARD = paper.FAMILIES + appendix.FAMILIES


def holds(builtin, family, epsilon=1, delta=1e-6, size=None):
    pairs = family.pairs(Recipe(size or family.default_size))
    subject = builtin.configured(epsilon, delta, defaults=pairs.parameters)
    pairs = subject.measured(pairs)
    definition = subject.process(pairs.instances)
    exact = output_laws(definition)
    assert np.exp(exact.log_p).sum(axis=1) == pytest.approx(1)
    assert np.log(len(exact.outputs)) <= definition.size().log_outputs + 1e-9
    a, b = exact.log_p[pairs.index.T]
    limits = Claim(*definition.guarantee).for_pairs(pairs.steps)
    epsilons, deltas = limits["epsilon"][:, 0], limits["delta"][:, 0]
    return all(
        (laws.delta_at(p, laws.losses(p, q), epsilons) <= deltas).all() for p, q in [(a, b), (b, a)]
    )


@pytest.mark.parametrize("name", BUILTINS)
def test_the_twin_breaks_the_claim_on_the_hard_family(name):
    family = FAMILIES[BUILTINS[name].family]
    assert holds(BUILTINS[name], family)
    assert not holds(TWINS[name], family)


@pytest.mark.parametrize("family", HARD, ids=lambda family: family.name)
def test_every_mechanism_of_its_form_holds_on_a_family(family):
    form = family.pairs(Recipe(family.default_size)).instances[0].form
    for builtin in BUILTINS.values():
        if builtin.definition.form == form and (form != "plain" or builtin.family == family.name):
            assert holds(builtin, family, size=family.sizes[0]), builtin.name
            assert holds(builtin, family), builtin.name


@pytest.mark.parametrize(("epsilon", "delta"), [(1e-6, 1e-300), (1e3, 1e-300)])
@pytest.mark.parametrize("name", sorted(set(BUILTINS) - {"boosting"}))
def test_the_claim_holds_at_extreme_parameters(name, epsilon, delta):
    assert holds(BUILTINS[name], FAMILIES[BUILTINS[name].family], epsilon, delta)
