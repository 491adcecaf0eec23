"""Priority rules for a project: the latest-finish rule, and one tuned by an evolution strategy on sampled futures."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rework_env.model.project import Project
from rework_env.model.standing import remaining_modes
from rework_env.model.status import Status
from rework_env.simulation.compile.network_measures import TRAIT_WEIGHTS, latest_finishes, traits_of
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.rules.play import FUTURES_IN_A_BLOCK, PriorityRule, RuleTrials

_WORK = 17_000_000  # activities played by default, which takes a second or so on one core
_MOST_SCHEDULES = 140_000  # more gain next to nothing
_RULES_A_BLOCK = 4  # two mirrored pairs share each block of futures
_PRICES = 12  # of a day, at which first modes are tried
_EARLINESS = 0.02  # of the penalty: what a day is worth before the due date
_OWN_SEED = 2**100  # no episode has it
# The evolution strategy. Priorities are scaled to a range of 1, and an activity's modes lie 1 apart.
_MOST_PAIRS = 64
_NOISE, _TRAIT_NOISE, _MODE_NOISE = 0.06, 0.15, 0.4
_FIRST_RATE, _LAST_RATE = 1.5, 0.3


@functools.lru_cache(maxsize=8)
def tuned_priorities(project: Project, status: Status | None, schedules: int, workers: int | None) -> NDArray[Any]:
    """Tuned once, for all the episodes of a project."""
    return Tuner(CompiledProject(project, status, always_wide=True), workers).tuned(schedules).priority


def default_schedules(compiled: CompiledProject, effort: float = 1) -> int:
    tables = compiled.with_gates.tables
    return int(effort * min(_WORK / tables.activities / (1 if tables.wider.gates.is_small else 3), _MOST_SCHEDULES))


class Tuner:
    """Its futures are its own, and fixed, so a project always gets the same rule."""

    def __init__(self, compiled: CompiledProject, workers: int | None = None) -> None:
        self._trials = RuleTrials(compiled, _RULES_A_BLOCK, workers)
        self._project, self._tables = compiled.project, self._trials.compiled.tables
        self._random = np.random.default_rng(_OWN_SEED)
        self._feasible = np.array(remaining_modes(self._project, compiled.status or Status(0))[0])
        self._options = self._options_by_speed()

    def latest_finish(self, modes: NDArray[np.int64] | None = None) -> PriorityRule:
        """By default each activity takes its cheapest mode at one price of time, the best of a few."""
        candidates = self._modes_by_price() if modes is None else [modes]
        return self.best_of(
            [PriorityRule(own, latest_finishes(self._project, self._tables, own)) for own in candidates]
        )

    def best_of(self, rules: Sequence[PriorityRule], work: float = _WORK / 100) -> PriorityRule:
        if len(rules) == 1:
            return rules[0]
        seeds = self._seeds(int(np.clip(work / self._tables.activities / FUTURES_IN_A_BLOCK, 4, 128)))
        return min(rules, key=lambda rule: self._costs(rule, seeds).mean())

    def tuned(self, schedules: int, planned_modes: NDArray[np.int64] | None = None) -> PriorityRule:
        """From the latest-finish rule on, in its own modes or in those of a plan, whichever is better."""
        tables, count = self._tables, self._tables.activities
        start = self.latest_finish()
        if planned_modes is not None:
            start = self.best_of([start, self.latest_finish(planned_modes)])
        if not len(tables.uses.resource) and self._options.shape[1] == 1:
            return start
        evolved = self._evolve(start, int(0.97 * schedules))
        return self.best_of([start, evolved], 0.015 * schedules * count)

    def _evolve(self, start: PriorityRule, schedules: int) -> PriorityRule:
        """Mirrored pairs of small changes, each played on fresh futures, show which way is downhill."""
        has_modes = self._options.shape[1] > 1
        pairs = 2 * int(np.clip(np.sqrt(schedules / FUTURES_IN_A_BLOCK / 2) / 2, 2, _MOST_PAIRS // 2))
        generations = schedules // (2 * pairs * FUTURES_IN_A_BLOCK)
        traits = traits_of(self._project, self._tables, start.modes)
        priority = start.priority / (np.ptp(start.priority) or 1) + TRAIT_WEIGHTS @ traits[: len(TRAIT_WEIGHTS)]
        position = (self._options == start.modes[:, None]).argmax(axis=1).astype(float)
        for generation in range(generations):
            changes = self._perturbations(pairs, traits)
            steps = self._random.standard_normal(changes.shape) if has_modes else np.zeros((1, 1))
            modes = self._modes_at(mirrored(position, _MODE_NOISE * steps)) if has_modes else start.modes
            rate = _FIRST_RATE * (_LAST_RATE / _FIRST_RATE) ** (generation / generations)
            weights = self._uphill(PriorityRule(modes, mirrored(priority, _NOISE * changes)), rate / pairs)
            priority = priority - _NOISE * (weights * changes).sum(axis=0)
            position = (position - _MODE_NOISE * (weights * steps).sum(axis=0)).clip(-0.5, self._last_option + 0.5)
        modes = self._modes_at(position)
        return PriorityRule(start.modes if self._overdraft(modes) else modes, priority)

    def _perturbations(self, pairs: int, traits: NDArray[np.float64]) -> NDArray[np.float64]:
        """Of each activity's own priority, and along the traits that activities share."""
        count = self._tables.activities
        own_share = min(1, 128 / count) ** 0.5  # among many activities, too little is seen of each
        own = own_share * self._random.standard_normal((pairs, count), np.float32)
        return own + _TRAIT_NOISE * np.einsum("pt,ta->pa", self._random.standard_normal((pairs, len(traits))), traits)

    def _uphill(self, pairs: PriorityRule, scale: float) -> NDArray[np.float64]:
        """By pair: how much dearer its first rule is than its second."""
        costs = self._costs(pairs, self._seeds(len(pairs.priority)))
        gaps = (costs[:, ::2] - costs[:, 1::2]).ravel()
        return scale * gaps[:, None] / (np.sqrt(np.mean(gaps**2)) or 1)

    def _costs(self, rules: PriorityRule, seeds: NDArray[Any]) -> NDArray[np.float64]:
        """By seed and rule."""
        played, day_price = self._trials.on_futures(rules, seeds), _EARLINESS * (self._project.penalty_per_day or 1e-6)
        costs = (
            (played.total_cost + day_price * played.makespan).reshape(len(seeds), FUTURES_IN_A_BLOCK, -1).mean(axis=1)
        )
        return costs * (1 + self._overdraft(rules.modes))

    def _seeds(self, count: int) -> NDArray[np.int64]:
        return self._random.integers(2**62, size=count)

    def _overdraft(self, modes: NDArray[np.int64]) -> Any:
        """As a share of the budgets, beyond what a status has made unavoidable."""
        tables = self._tables
        if not tables.budgets:
            return 0.0
        drawn, allowed = (tables.draw[tables.first_mode[:-1] + own].sum(axis=-2) for own in (modes, self._feasible))
        return (np.maximum(drawn - np.maximum(allowed, tables.budget), 0) / np.maximum(tables.budget, 1)).sum(axis=-1)

    def _options_by_speed(self) -> NDArray[np.int64]:
        """By activity, the modes that it may take, fastest first; filled up with the last."""
        started, rows = self._trials.progress.started, []
        for index, (activity, usable) in enumerate(
            zip(self._project.activities, self._project.usable_modes, strict=True)
        ):
            own = [self._feasible[index]] if started[index] else usable
            rows.append(sorted(own, key=lambda mode: (activity.modes[mode].duration, activity.modes[mode].cost)))
        self._last_option, widest = np.array([len(row) - 1 for row in rows]), max(map(len, rows))
        return np.array([row + row[-1:] * (widest - len(row)) for row in rows])

    def _modes_at(self, position: NDArray[np.float64]) -> NDArray[np.int64]:
        return self._options[np.arange(len(self._options)), position.round().clip(0, self._last_option).astype(int)]

    def _modes_by_price(self) -> list[NDArray[np.int64]]:
        tables, choices = self._tables, {self._feasible.tobytes(): self._feasible}
        options = tables.first_mode[:-1, None] + self._options
        cost, duration = tables.cost[options], tables.duration[options]
        rates = -np.diff(cost)[np.diff(duration) > 0] / np.diff(duration)[np.diff(duration) > 0]
        prices = np.quantile(rates[rates > 0], np.linspace(0, 1, _PRICES)) if (rates > 0).any() else []
        for price in (*(each * 1.001 for each in prices), 1e18):
            modes = self._modes_at((cost + price * duration).argmin(axis=1).astype(float))
            if not self._overdraft(modes):
                choices[modes.tobytes()] = modes
        return list(choices.values())


def mirrored(centre: NDArray[Any], changes: NDArray[Any]) -> NDArray[np.float64]:
    """Two pairs for each block of futures."""
    return np.stack([centre + changes, centre - changes], axis=1).reshape(-1, _RULES_A_BLOCK, len(centre))
