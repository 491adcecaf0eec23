"""The order in which a forecast gave its resources out, and a forecast that keeps to a given one.

A tuned rule comes from a search, which a small change of the project sends another way. On a large project that alone
moves the P80 by about 1%. `rework compare` therefore plays all its steps by one list of priorities.
"""

from collections.abc import Sequence

import numpy as np

from rework_env.advice.forecast.learning import learned
from rework_env.advice.forecast.methods import TUNED_RULE, Dispatching, for_the_odds
from rework_env.advice.forecast.odds import Forecast, method_of
from rework_env.model.at_risk import on_fine_ticks
from rework_env.model.project import Project
from rework_env.model.status import Status
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.monte_carlo import Sample, Sampler
from rework_env.simulation.rules.play import PriorityRule


def priorities_of(odds: Forecast) -> list[str]:
    """The activities' ids, the most urgent first. It is empty unless the scenarios were played by a tuned rule."""
    how = method_of(odds)
    if not isinstance(how, Dispatching) or not how.policy.startswith(TUNED_RULE):
        return []
    ids = list(odds.criticality)
    return [ids[index] for index in np.argsort(how.rule.priority[: len(ids)], kind="stable")]


def merged(old: Sequence[str], new: Sequence[str]) -> list[str]:
    """The old priorities, with each activity that only the new have put after the one that it follows there."""
    known = set(old)
    following: dict[str | None, list[str]] = {}  # by an old id; None stands for the front of the list
    last_known = None
    for key in new:
        if key in known:
            last_known = key
        else:
            following.setdefault(last_known, []).append(key)
    ids = following.get(None, [])
    for key in old:
        ids += [key, *following.get(key, ())]
    return ids


def forecast_by(
    priorities: Sequence[str], project: Project, status: Status, episodes: int, seed: int, workers: int | None
) -> Forecast:
    """Simulate a project in its usual modes, with no plan and no search. Work that is not listed comes last."""
    at_risk, status_at_risk, _ = learned(project, status)
    compiled = CompiledProject(on_fine_ticks(at_risk), status_at_risk)
    ranks = {key: rank for rank, key in enumerate(priorities)}
    by_activity = np.array([ranks.get(key, len(ranks)) for key in project.index], dtype=float)
    rule = PriorityRule(np.array(compiled.project.first_modes), by_activity[compiled.lowered.owners])
    how = for_the_odds(Dispatching(rule, policy="", description=""), compiled, today=None)
    sampler = Sampler(compiled, episodes, seed, workers=workers)
    return Forecast(sampler, how, Sample.join(how.play(sampler)), milestones=[], effort=1, given=project)
