"""The pair families, by name."""

from . import paper

FAMILIES = {family.name: family for family in paper.FAMILIES}
