"""The pair families, by name."""

from . import appendix, data, paper

FAMILIES = {family.name: family for family in paper.FAMILIES + appendix.FAMILIES + data.FAMILIES}
