"""The same project with a spread on its durations, or without its resources."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace

from rework_env.errors import ProjectError, quoted
from rework_env.model.parts import Activity
from rework_env.model.project import Project
from rework_env.model.spread import Spread

# The laws of the stochastic benchmark, for a duration of d days. Each has a mean of d.
_BENCHMARK: dict[str, Callable[[float], Spread]] = {
    "U1": lambda d: Spread("uniform", 1 - 1 / math.sqrt(d), 1 + 1 / math.sqrt(d)),
    "U2": lambda d: Spread("uniform", 0, 2),
    "Exp": lambda d: Spread("exponential"),
    "B1": lambda d: Spread("beta", 0.5, 2, d / 2 - 1 / 3, d - 2 / 3),
    "B2": lambda d: Spread("beta", 0.5, 2, 1 / 6, 1 / 3),
}
_BENCHMARK_TICKS = 100
# Fitted to finished projects by benchmarks/backtest.py.
TYPICAL, TYPICAL_SPREAD, TYPICAL_CORRELATION = "typical", Spread("skewed", 0.8, 1.9), 0.8
BENCHMARK_LAWS = tuple(_BENCHMARK)


def varied(project: Project, spread: str | Spread | None, correlation: float | None, ignore_resources: bool) -> Project:
    if ignore_resources:
        project = without_resources(project)
    if spread is not None:
        project = with_spread(project, spread)
    return project if correlation is None else replace(project, correlation=correlation)


def with_spread(project: Project, spread: str | Spread) -> Project:
    """Give a spread to each activity that has work and none of its own."""
    name = next((law for law in _BENCHMARK if law.casefold() == str(spread).casefold()), None)
    law_for = functools.cache(_BENCHMARK[name] if name else lambda _: _named(spread))
    law_for(1)  # a wrong name is refused even if no activity needs it
    activities = []
    for activity in project.activities:
        longest = max(mode.duration for mode in activity.modes)
        needs_one = activity.spread is None and longest > 0
        activities.append(replace(activity, spread=law_for(max(longest, 1) if name else 1)) if needs_one else activity)
    ticks = math.lcm(project.ticks_per_day, _BENCHMARK_TICKS) if name else project.ticks_per_day
    correlation = project.correlation or TYPICAL_CORRELATION * (str(spread).casefold() == TYPICAL)
    return replace(project, activities=activities, ticks_per_day=ticks, correlation=correlation)


def _named(spread: str | Spread) -> Spread:
    if isinstance(spread, Spread):
        return spread
    if str(spread).casefold() == TYPICAL:
        return TYPICAL_SPREAD
    try:
        low, high = map(float, str(spread).split(":"))
    except ValueError:
        names = ", ".join([TYPICAL, *_BENCHMARK])
        raise ProjectError(f"unknown spread {quoted(spread)}; give {names}, or factors such as 0.8:1.5") from None
    return Spread("triangular", low, high)


def without_resources(project: Project) -> Project:
    return replace(project, activities=[*map(_without_demands, project.activities)], resources=())


def _without_demands(activity: Activity) -> Activity:
    """Its parts stay only if they still bear on its dates."""
    keeps_parts = activity.side_by_side or any(part.gap for part in activity.parts)
    parts = [replace(part, demands={}) for part in activity.parts if keeps_parts]
    return replace(activity, modes=[replace(mode, demands={}) for mode in activity.modes], parts=parts)
