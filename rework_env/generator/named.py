"""The families that have a name: "random", "random-varied" and "random-mixed"."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from rework_env.generator.draws import StableRandom
from rework_env.generator.family import ProjectGenerator
from rework_env.generator.small import small_project
from rework_env.generator.wide import wide_project
from rework_env.model.project import Project
from rework_env.model.spread import Spread

MIXED = "random-mixed"
# The paper's model, at many sizes and levels of risk.
_VARIED = ProjectGenerator(
    activities=(10, 40),
    modes=(3, 5),
    resources=(1, 3),
    rework_share=(0.3, 0.9),
    rework_probability=(0.15, 0.55),
    tightness=(0.35, 0.75),
    penalty_per_day=(20, 100),
)
# With what real schedules add: lags, spreads, inspections and partial rework.
_REAL = replace(
    _VARIED, lag_share=(0, 0.6), spread_share=(0, 0.9), inspection_share=(0, 0.7), redo=(0.3, 1), correlation=(0, 0.7)
)
# With dates, calendars, risk events and loops as well.
_DATED = replace(
    _REAL, activities=(10, 30), resources=(0, 2), date_share=(0, 0.15), calendars=(0, 3), events=(0, 3), loops=(0, 1)
)
_LARGE = replace(_VARIED, activities=(40, 150))

# The share of "random-mixed" that each kind of project has. The rest are wide networks without rework.
_FAMILY_SHARES = ((_VARIED, 0.36), (_REAL, 0.15), (_DATED, 0.03), (_LARGE, 0.05))
_SMALL_SHARE = 0.2
_WIDE_WITH_REWORK_SHARE = 0.02
# One of these holds for all the activities of such a wide network. They are the usual ones of the stochastic RCPSP.
_SPREADS = (None, None, Spread("uniform", 0.6, 1.4), Spread("uniform", 0.6, 1.4), None, Spread("exponential"))
_STREAM = 2**73  # added to the seed, so that the choice of a kind shares no draws with the project


@dataclass(frozen=True, repr=False)
class MixedGenerator(ProjectGenerator):
    """Every kind of project that a policy should know. Its settings only say how large one can be."""

    def __repr__(self) -> str:
        return MIXED

    def to_dict(self) -> dict[str, Any]:
        return {"name": MIXED}

    def generate(self, seed: int) -> Project:
        rng = StableRandom(_STREAM + seed)
        draw = rng.uniform(0, 1)
        for family, share in _FAMILY_SHARES:
            if draw < share:
                return family.generate(seed)
            draw -= share
        if draw < _SMALL_SHARE:
            return small_project(_STREAM + seed)

        project = replace(wide_project(rng, rng.integer(30, 120)), name=f"wide-{seed}")
        if draw < _SMALL_SHARE + _WIDE_WITH_REWORK_SHARE:
            return _VARIED.add_rework(project, seed)
        spread = _SPREADS[rng.integer(0, len(_SPREADS) - 1)]
        return replace(project, activities=[replace(activity, spread=spread) for activity in project.activities])


GENERATORS = {
    "random": ProjectGenerator(),
    "random-varied": _VARIED,
    MIXED: MixedGenerator(
        activities=(6, 150), modes=(1, 5), resources=(1, 4), spread_share=(0, 1), events=(0, 3), loops=(0, 1)
    ),
}


def generator_from(stored: Mapping[str, Any]) -> ProjectGenerator:
    """The family whose `to_dict` gave these settings."""
    return GENERATORS[MIXED] if stored == {"name": MIXED} else ProjectGenerator(**stored)
