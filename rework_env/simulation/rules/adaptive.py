"""Tuning `rule:adaptive` for a project, from a plan on."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rework_env.model.schedule import Schedule
from rework_env.simulation.compile.network_measures import traits_of
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.rules.feedback import build_guide, starts_today
from rework_env.simulation.rules.fixed_order import rule_of
from rework_env.simulation.rules.play import FUTURES_IN_A_BLOCK, Feedback, PriorityRule
from rework_env.simulation.rules.tuning import Tuner, mirrored


class Shared(NamedTuple):
    """The numbers that all activities share. Lengths are in those of a mean activity."""

    offset: Any  # on the logit of the price at which the plan's modes are the best
    reach: Any  # this and the next two are logarithms
    root_reach: Any
    fading: Any
    by_path: Any
    stretch: Any
    margin: Any
    critical: Any
    usage: Any
    patience: Any
    critical_patience: Any
    weight: Any
    planned_weight: Any  # how far each activity's weight is moved to one at which its planned mode is the best
    planned_order: Any  # how far the priorities are the plan's starts, and not the latest starts


# Where tuning leads on generated projects, and the size of a step from there:
USUAL = Shared(0.0, -2.6, -1.7, -0.4, 0.6, 1.01, 0.3, 0.55, 0.4, 0.16, 0.2, 0.0, 0.0, 0.0)
_STEP = np.array(Shared(0.3, 0.3, 0.3, 0.3, 0.1, 0.02, 0.2, 0.05, 0.08, 0.02, 0.03, 0.04, 0.1, 0.1))
_STARTS = (
    USUAL,
    USUAL._replace(offset=1, stretch=1.1),
    USUAL._replace(stretch=1, planned_weight=1, planned_order=1),
    USUAL._replace(by_path=1, stretch=1, critical=0.1, usage=0, weight=0.1, planned_weight=1),
)
_PRIORITY_STEP, _WEIGHT_STEP, _TRAIT_STEP = 0.6, 0.1, 0.15
_WORK = 14_000_000  # activities played
_LEAST_SCHEDULES, _MOST_SCHEDULES = 2500, 150_000
_FIRST_RATE, _LAST_RATE = 1.5, 0.3


class AdaptiveTuner(Tuner):
    """A point of its search has the shared numbers, the traits' weights, and each activity's priority and weight."""

    def __init__(self, compiled: CompiledProject, plan: Schedule, workers: int | None = None) -> None:
        super().__init__(compiled, workers)
        compiled, tables = compiled.with_gates, self._tables
        self._guide = guide = build_guide(compiled, plan)
        self._modes = guide.planned_mode - tables.first_mode[:-1]
        self._unit = max(float(guide.length[guide.planned_mode].mean()), 1.0)
        self._traits = traits_of(self._project, tables, self._modes)
        self._latest = -guide.path * guide.path_scale / self._unit
        self._planned = rule_of(compiled, plan).priority * self._project.ticks_per_day / self._unit
        self._goes_first = starts_today(compiled, plan)
        self._owner = np.repeat(np.arange(tables.activities), np.diff(tables.first_mode))

    def adaptive(self) -> PriorityRule:
        count, traits = self._tables.activities, len(self._traits)
        schedules = int(np.clip(_WORK / count, _LEAST_SCHEDULES, _MOST_SCHEDULES))
        seeds = self._seeds(int(np.clip(schedules / 200 / FUTURES_IN_A_BLOCK, 2, 32)))
        start = min(_STARTS, key=lambda each: self._costs(self._rule(self._begin(each)), seeds).mean())
        point = first = self._begin(start)
        own_share = min(1, 64 / count) ** 0.5  # among many activities, too little is seen of each
        own_steps = own_share * np.repeat([_PRIORITY_STEP, _WEIGHT_STEP], count)
        steps = np.concatenate([_STEP, np.full(traits, _TRAIT_STEP), own_steps])
        pairs = 2 * int(np.clip(np.sqrt(schedules / FUTURES_IN_A_BLOCK / 2) / 3.5, 2, 24))
        generations = schedules // (2 * pairs * FUTURES_IN_A_BLOCK)
        for generation in range(generations):
            changes = steps * self._random.standard_normal((pairs, len(steps)), np.float32)
            rate = _FIRST_RATE * (_LAST_RATE / _FIRST_RATE) ** (generation / generations)
            point = point - (self._uphill(self._rule(mirrored(point, changes)), rate / pairs) * changes).sum(axis=0)
        return min(map(self._rule, (point, first)), key=lambda rule: self._costs(rule, seeds).mean())

    def _begin(self, shared: Shared) -> NDArray[np.float64]:
        """Measure what the plan says of prices, if the modes move the finish as these numbers have it."""
        guide, planned = self._guide, self._guide.planned_mode
        shift = guide.length * (shared.weight + shared.critical / 2 + shared.usage * guide.usage)
        price = self._price_of_the_plan(shift)
        self._logit = float(np.clip(np.log(price / max(self._tables.penalty - price, 1e-9) + 1e-9), -5, 3))
        # Each other mode bounds, from above or below, the weights at which the planned one is the best.
        scores, longer = guide.cost / price + shift, guide.length - guide.length[planned][self._owner]
        bounds = (scores[planned][self._owner] - scores) / np.where(longer, longer, 1)
        first, is_open = self._tables.first_mode[:-1], self._tables.usable
        least = np.maximum.reduceat(np.where(is_open & (longer > 0), bounds, -np.inf), first)
        most = np.minimum.reduceat(np.where(is_open & (longer < 0), bounds, np.inf), first)
        inset = np.minimum((most - least) / 2, _WEIGHT_STEP)
        self._towards_plan = np.clip(0, least + inset, most - inset).clip(-1, 1)
        return np.concatenate([shared, np.zeros(len(self._traits) + 2 * self._tables.activities)])

    def _price_of_the_plan(self, shift: NDArray[np.float64]) -> float:
        """That of a tick at which the best modes move the finish as far as the planned ones do."""
        guide, tables, penalty = self._guide, self._tables, self._tables.penalty or 1e-9
        low, high, planned = 1e-3 * penalty, penalty, shift[guide.planned_mode].sum()
        for _ in range(12):
            price = (low * high) ** 0.5
            scores = np.where(guide.is_allowed, guide.cost + price * shift, np.inf)
            best = np.lexsort((scores, self._owner))[tables.first_mode[:-1]]
            low, high = (price, high) if shift[best].sum() >= planned else (low, price)
        return price

    def _rule(self, points: NDArray[np.float64]) -> PriorityRule:
        cuts = np.cumsum([len(USUAL), len(self._traits), self._tables.activities])
        numbers, traits, priority, weight = np.split(points, cuts, axis=-1)
        own, unit = Shared(*np.moveaxis(numbers[..., None], -2, 0)), self._unit
        pricing = own.offset + self._logit, np.exp(own.reach), np.exp(own.root_reach) * unit**0.5
        time_left = own.by_path, own.stretch, own.margin * unit
        shifts = np.exp(own.fading) * unit, own.critical, own.usage
        settings = np.concatenate(
            [*pricing, *time_left, *shifts, own.patience * unit, own.critical_patience * unit], axis=-1
        )
        priority = (
            priority + self._latest + own.planned_order * (self._planned - self._latest - self._guide.work / unit)
        )
        priority += np.einsum("...t,ta->...a", traits, self._traits)
        priority[..., self._goes_first] = priority.min() - 1
        weight = weight + own.weight + own.planned_weight * self._towards_plan
        return PriorityRule(self._modes, priority, Feedback(self._guide, settings, weight))
