"""Tuning `rule:adaptive` for a project, starting from a plan.

The adaptive rule is a priority rule that picks each mode as the work starts. It estimates how late the project will
be, turns that into a price of time by a logistic function, and takes the mode that is cheapest at that price.
`feedback.py` makes that choice. Here an evolution strategy tunes the numbers that it depends on.

A point of the search is one vector: the fourteen `Shared` numbers, a weight for each trait of the activities, a change
to each activity's priority, and a change to each activity's weight, which is how far its length moves the finish.
"""

from typing import Any, NamedTuple

import numpy as np

from rework_env.model.schedule import Schedule
from rework_env.simulation.compile.network_measures import traits_of
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.compile.ragged import owners_of
from rework_env.simulation.rules.evolution import EvolutionStrategy, Floats, Parameters
from rework_env.simulation.rules.feedback import build_guide, starts_today
from rework_env.simulation.rules.fixed_order import rule_of
from rework_env.simulation.rules.play import SCENARIOS_IN_A_BLOCK, Feedback, PriorityRule
from rework_env.simulation.rules.tuning import Tuner


class Shared(NamedTuple):
    """The numbers that all activities share: floats, or arrays for several rules. Time is in mean activity lengths."""

    # The price of time is the penalty times logistic(offset + lateness / reach).
    offset: Any  # added to the logit of the price at which the plan's modes are the best
    log_reach: Any  # of the part of the reach that grows with the time left
    log_root_reach: Any  # of the part that grows with its square root
    log_fading: Any  # of the slack over which an activity's criticality falls by a factor of e
    # The time that the project still needs.
    by_path: Any  # how far it is told by the longest path, and not by the work that is left
    stretch: Any  # a factor on it
    margin: Any  # added to it
    # How far a mode's length moves the finish, beyond `weight`.
    critical: Any  # for a critical activity
    usage: Any  # for a mode that takes all the resources
    # The time that an activity would lose in a worse mode, rather than wait for room for its best.
    patience: Any
    critical_patience: Any  # added for a critical activity
    # Where each activity's own weight and priority begin.
    weight: Any  # how far any activity's length moves the finish
    planned_weight: Any  # how far each activity's weight is moved to one at which its planned mode is the best
    planned_order: Any  # how far the priorities are the plan's starts, and not the latest starts


# Where tuning leads on generated projects.
USUAL = Shared(
    offset=0.0,
    log_reach=-2.6,
    log_root_reach=-1.7,
    log_fading=-0.4,
    by_path=0.6,
    stretch=1.01,
    margin=0.3,
    critical=0.55,
    usage=0.4,
    patience=0.16,
    critical_patience=0.2,
    weight=0.0,
    planned_weight=0.0,
    planned_order=0.0,
)
# The search begins at the best of these.
_STARTS = (
    USUAL,
    USUAL._replace(offset=1, stretch=1.1),  # quicker to pay for speed
    USUAL._replace(stretch=1, planned_weight=1, planned_order=1),  # close to the plan
    USUAL._replace(by_path=1, stretch=1, critical=0.1, usage=0, weight=0.1, planned_weight=1),  # resources are ample
)

# The standard deviation of each number's perturbations, in that number's own unit.
_SHARED_SIGMA = Shared(
    offset=0.3,
    log_reach=0.3,
    log_root_reach=0.3,
    log_fading=0.3,
    by_path=0.1,
    stretch=0.02,
    margin=0.2,
    critical=0.05,
    usage=0.08,
    patience=0.02,
    critical_patience=0.03,
    weight=0.04,
    planned_weight=0.1,
    planned_order=0.1,
)
_TRAIT_SIGMA = 0.15  # of each trait's weight in the priorities
_PRIORITY_SIGMA = 0.6  # of each activity's own priority
_WEIGHT_SIGMA = 0.1  # of each activity's own weight
_FULL_NOISE_ACTIVITIES = 64  # among more, too little is seen of each, so its own perturbations shrink
_STRATEGY = EvolutionStrategy(most_pairs=48, population_divisor=3.5)

# The budget. A schedule is one rule played on one scenario.
_WORK = 14_000_000  # activities played, so that the time taken depends little on the project's size
_LEAST_SCHEDULES = 2500  # leaves the largest projects about 25 generations
_MOST_SCHEDULES = 150_000  # keeps small projects quick
_SCHEDULES_PER_CHECK = 200  # the starts, and the result, are compared on one scenario for each so many schedules,
_FEWEST_CHECK_BLOCKS = 2  # but on no fewer blocks of scenarios than this,
_MOST_CHECK_BLOCKS = 32  # and no more

_LOWEST_PRICE = 1e-3  # of the penalty: where the search for the plan's price of time begins
_BISECTIONS = 12  # find that price to within 0.2%
_LOGIT_RANGE = (
    -5,
    3,
)  # the first price is from 1% to 95% of the penalty, where the logistic function still has a slope
_TINY = 1e-9  # keeps a divisor, or the argument of a logarithm, above 0


class _Calibration(NamedTuple):
    """What makes the rule choose the plan's modes while the project goes as planned."""

    price_logit: float  # of the plan's price of time, as a share of the penalty
    weight_change: Floats  # by activity: about the least with which its planned mode is the best


class AdaptiveTuner(Tuner):
    """Makes the adaptive rule for one project and its plan."""

    def __init__(self, compiled: CompiledProject, plan: Schedule, workers: int | None = None) -> None:
        super().__init__(compiled, workers)
        compiled = compiled.with_gates
        tables = self._tables
        guide = build_guide(compiled, plan)
        self._guide = guide
        self._modes = guide.planned_mode - tables.first_mode[:-1]
        self._mean_length = max(float(guide.length[guide.planned_mode].mean()), 1.0)
        self._traits = traits_of(self._project, tables, self._modes)
        self._activity_of_mode = owners_of(tables.first_mode)
        self._starts_today = starts_today(compiled, plan)
        # Both are in mean lengths. Latest starts count from the project's end, so they are negative.
        self._latest_start = -guide.path * guide.path_scale / self._mean_length
        self._planned_start = rule_of(compiled, plan).priority * self._project.ticks_per_day / self._mean_length

    def adaptive(self) -> PriorityRule:
        """The tuned rule, or the one that tuning began with if that turns out cheaper."""
        schedules = int(np.clip(_WORK / self._tables.activities, _LEAST_SCHEDULES, _MOST_SCHEDULES))
        check_blocks = schedules / _SCHEDULES_PER_CHECK / SCENARIOS_IN_A_BLOCK
        check_seeds = self._draw_seeds(int(np.clip(check_blocks, _FEWEST_CHECK_BLOCKS, _MOST_CHECK_BLOCKS)))

        def mean_cost(rule: PriorityRule) -> float:
            return self._costs(rule, check_seeds).mean()

        start = min(_STARTS, key=lambda shared: mean_cost(self._untuned_rule(shared)))
        return min(self._evolved_rule(start, schedules), self._untuned_rule(start), key=mean_cost)

    def _untuned_rule(self, shared: Shared) -> PriorityRule:
        return self._rule_at(self._first_point(shared), self._calibrate(shared))

    def _evolved_rule(self, start: Shared, schedules: int) -> PriorityRule:
        calibration = self._calibrate(start)
        count = self._tables.activities
        individual_share = min(1, _FULL_NOISE_ACTIVITIES / count) ** 0.5
        individual_sigmas = individual_share * np.repeat([_PRIORITY_SIGMA, _WEIGHT_SIGMA], count)
        sigmas = np.concatenate([_SHARED_SIGMA, np.full(len(self._traits), _TRAIT_SIGMA), individual_sigmas])

        def draw_noise(pairs: int) -> Floats:
            return sigmas * self._rng.standard_normal((pairs, len(sigmas)), np.float32)

        def costs_of(points: Floats) -> Floats:
            return self._costs_on_fresh_scenarios(self._rule_at(points, calibration))

        [point] = _STRATEGY.minimise(costs_of, [Parameters(self._first_point(start), draw_noise)], schedules)
        return self._rule_at(point, calibration)

    def _first_point(self, shared: Shared) -> Floats:
        """Where a search begins: these shared numbers, and no change for any trait or activity."""
        return np.concatenate([shared, np.zeros(len(self._traits) + 2 * self._tables.activities)])

    def _calibrate(self, shared: Shared) -> _Calibration:
        """Measure what the plan says of prices, if the modes move the finish as these numbers have it."""
        guide = self._guide
        # By mode, how far it moves the finish, if its activity is half critical.
        delay = guide.length * (shared.weight + shared.critical / 2 + shared.usage * guide.usage)
        price = self._price_of_the_plan(delay)
        logit = np.log(price / max(self._tables.penalty - price, _TINY) + _TINY)
        return _Calibration(float(np.clip(logit, *_LOGIT_RANGE)), self._weight_change(guide.cost / price + delay))

    def _price_of_the_plan(self, delay: Floats) -> float:
        """The price of a tick at which the best modes delay the finish as much as the planned ones, by bisection."""
        guide = self._guide
        planned_delay = delay[guide.planned_mode].sum()
        high = self._tables.penalty or _TINY
        low = _LOWEST_PRICE * high
        for _ in range(_BISECTIONS):
            price = (low * high) ** 0.5
            scores = np.where(guide.is_allowed, guide.cost + price * delay, np.inf)
            by_activity_and_score = np.lexsort((scores, self._activity_of_mode))
            best_modes = by_activity_and_score[self._tables.first_mode[:-1]]
            if delay[best_modes].sum() >= planned_delay:
                low = price
            else:
                high = price
        return price

    def _weight_change(self, scores: Floats) -> Floats:
        """By activity, a small change of weight that gives its planned mode the least score. Scores are in ticks."""
        guide = self._guide
        usable = self._tables.usable
        first_mode = self._tables.first_mode[:-1]
        planned = guide.planned_mode[self._activity_of_mode]
        longer_by = guide.length - guide.length[planned]

        # Each other mode ties with the planned one at some weight: a lower bound if it is longer, else an upper one.
        break_even = (scores[planned] - scores) / np.where(longer_by, longer_by, 1)
        least = np.maximum.reduceat(np.where(usable & (longer_by > 0), break_even, -np.inf), first_mode)
        most = np.minimum.reduceat(np.where(usable & (longer_by < 0), break_even, np.inf), first_mode)
        clearance = np.minimum((most - least) / 2, _WEIGHT_SIGMA)
        return np.clip(0, least + clearance, most - clearance).clip(-1, 1)

    def _rule_at(self, points: Floats, calibration: _Calibration) -> PriorityRule:
        """The rule that a point of the search stands for. With leading axes, several rules."""
        cuts = np.cumsum([len(USUAL), len(self._traits), self._tables.activities])
        numbers, trait_weights, priority_change, weight_change = np.split(points, cuts, axis=-1)
        shared = Shared(*np.moveaxis(numbers[..., None], -2, 0))  # each keeps a last axis of 1, to broadcast

        planned_length = self._guide.work / self._mean_length
        towards_plan = self._planned_start - self._latest_start - planned_length
        priority = priority_change + self._latest_start + shared.planned_order * towards_plan
        priority += np.einsum("...t,ta->...a", trait_weights, self._traits)
        priority[..., self._starts_today] = priority.min() - 1

        weight = weight_change + shared.weight + shared.planned_weight * calibration.weight_change
        settings = self._kernel_settings(shared, calibration)
        return PriorityRule(self._modes, priority, Feedback(self._guide, settings, weight))

    def _kernel_settings(self, shared: Shared, calibration: _Calibration) -> Floats:
        """The settings in ticks, in the order of the constants in `kernel/rules/feedback.py`."""
        ticks = self._mean_length
        settings = [
            shared.offset + calibration.price_logit,
            np.exp(shared.log_reach),
            np.exp(shared.log_root_reach) * ticks**0.5,
            shared.by_path,
            shared.stretch,
            shared.margin * ticks,
            np.exp(shared.log_fading) * ticks,
            shared.critical,
            shared.usage,
            shared.patience * ticks,
            shared.critical_patience * ticks,
        ]
        return np.concatenate(settings, axis=-1)
