"""The families that have a name."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from rework_env.generator.draws import Dice
from rework_env.generator.family import ProjectGenerator
from rework_env.generator.small import small_project
from rework_env.generator.wide import wide_project
from rework_env.model.project import Project
from rework_env.model.spread import Spread

MIXED = "random-mixed"
_VARIED = ProjectGenerator(
    activities=(10, 40),
    modes=(3, 5),
    resources=(1, 3),
    rework_share=(0.3, 0.9),
    rework_probability=(0.15, 0.55),
    tightness=(0.35, 0.75),
    penalty_per_day=(20, 100),
)
_REAL = replace(
    _VARIED, lag_share=(0, 0.6), spread_share=(0, 0.9), inspection_share=(0, 0.7), redo=(0.3, 1), correlation=(0, 0.7)
)
_DATED = replace(
    _REAL, activities=(10, 30), resources=(0, 2), date_share=(0, 0.15), calendars=(0, 3), events=(0, 3), loops=(0, 1)
)
_LARGE = replace(_VARIED, activities=(40, 150))
_FAMILIES = (_VARIED, 0.36), (_REAL, 0.15), (_DATED, 0.03), (_LARGE, 0.05)  # with their shares
_SMALL, _WIDE_WITH_REWORK = 0.2, 0.02  # the rest are wide
_SPREADS = None, None, Spread("uniform", 0.6, 1.4), Spread("uniform", 0.6, 1.4), None, Spread("exponential")
_STREAM = 2**73


@dataclass(frozen=True, repr=False)
class MixedGenerator(ProjectGenerator):
    """Every kind of project that a policy should know. Its settings only say how large one can be."""

    def __repr__(self) -> str:
        return MIXED

    def to_dict(self) -> dict[str, Any]:
        return {"name": MIXED}

    def generate(self, seed: int) -> Project:
        dice = Dice(_STREAM + seed)
        draw = dice.real(0, 1)
        for family, share in _FAMILIES:
            if (draw := draw - share) < 0:
                return family.generate(seed)
        if draw < _SMALL:
            return small_project(_STREAM + seed)
        project = replace(wide_project(dice, dice.whole(30, 120)), name=f"wide-{seed}")
        if draw < _SMALL + _WIDE_WITH_REWORK:
            return _VARIED.add_rework(project, seed)
        spread = _SPREADS[dice.whole(0, len(_SPREADS) - 1)]
        return replace(project, activities=[replace(each, spread=spread) for each in project.activities])


GENERATORS = {
    "random": ProjectGenerator(),
    "random-varied": _VARIED,
    MIXED: MixedGenerator((6, 150), (1, 5), (1, 4), spread_share=(0, 1), events=(0, 3), loops=(0, 1)),
}


def generator_from(stored: Mapping[str, Any]) -> ProjectGenerator:
    """The reverse of `to_dict`."""
    return GENERATORS[MIXED] if stored == {"name": MIXED} else ProjectGenerator(**stored)
