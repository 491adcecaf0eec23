"""Priority rules with fixed modes: `rule:lft`, and `rule:tuned`, which an evolution strategy makes from it.

The latest finish time (LFT) rule starts first what must finish first. Tuning moves each activity's priority and mode,
so as to lower the mean cost on sampled scenarios. Effort is counted in schedules: one rule played on one scenario.
"""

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
from rework_env.simulation.rules.evolution import RULES_IN_A_BLOCK, EvolutionStrategy, Floats, Parameters
from rework_env.simulation.rules.play import SCENARIOS_IN_A_BLOCK, PriorityRule, RuleTrials

# The budget.
_WORK = 17_000_000  # activities played by default, which takes a second or so on one core
_MOST_SCHEDULES = 140_000  # more gain next to nothing
_GENERAL_PLAYER_COST = 3  # the work of an activity, where the player for small, plain projects cannot be used
_SEARCH_SHARE = 0.97  # of the schedules. The rest check that the result beats the start,
_CHECK_SHARE = 0.015  # with this share for each of the two
_FEWEST_CHECK_BLOCKS = 4  # of scenarios on which finished rules are compared, however large the project,
_MOST_CHECK_BLOCKS = 128  # and however small

# The search. Priorities are scaled to a range of 1, and an activity's modes lie 1 apart.
_STRATEGY = EvolutionStrategy(most_pairs=64, population_divisor=2)
_PRIORITY_SIGMA = 0.06  # enough to swap activities that are about as urgent
_MODE_SIGMA = 0.4  # one draw in five reaches a neighbouring mode
_TRAIT_NOISE = 0.15  # along each trait, as a share of an activity's own noise
_FULL_NOISE_ACTIVITIES = 128  # among more, too little is seen of each, so its own noise shrinks

_PRICES_TRIED = 12  # prices of time, each of which gives a choice of first modes
_PAST_BREAK_EVEN = 1.001  # a factor on a price at which two modes tie, so that the faster one wins
_ANY_PRICE = 1e18  # at which every activity takes its fastest mode
_EARLINESS = 0.02  # of the penalty: what a day is worth before the due date
_TOKEN_PENALTY = 1e-6  # stands in for a penalty of 0, so that sooner is still better
_TUNING_SEED = 2**100  # no episode has it


@functools.lru_cache(maxsize=8)
def tuned_priorities(project: Project, status: Status | None, schedules: int, workers: int | None) -> NDArray[Any]:
    """The priorities of the tuned rule. They are tuned once, for all the episodes of a project."""
    compiled = CompiledProject(project, status, always_wide=True)
    return Tuner(compiled, workers).tuned(schedules).priority


def default_schedules(compiled: CompiledProject, effort: float = 1) -> int:
    """How many schedules tuning may play. A larger project gets fewer, so that it takes about as long."""
    tables = compiled.with_gates.tables
    player_cost = 1 if tables.extensions.gates.is_small else _GENERAL_PLAYER_COST
    affordable = _WORK / tables.activities / player_cost
    return int(effort * min(affordable, _MOST_SCHEDULES))


class Tuner:
    """Makes priority rules for one project. Its scenarios come from a fixed seed, so a project always gets the same."""

    def __init__(self, compiled: CompiledProject, workers: int | None = None) -> None:
        self._trials = RuleTrials(compiled, RULES_IN_A_BLOCK, workers)
        self._project = compiled.project
        self._tables = self._trials.compiled.tables
        self._rng = np.random.default_rng(_TUNING_SEED)
        self._feasible_modes = np.array(remaining_modes(self._project, compiled.status or Status(0))[0])

        # The search sees a mode as a position among its activity's options. Short rows repeat their last.
        options = self._options_by_speed()
        widest = max(map(len, options))
        self._options = np.array([row + row[-1:] * (widest - len(row)) for row in options])
        self._last_option = np.array([len(row) - 1 for row in options])
        self._has_modes = widest > 1

    def latest_finish(self, modes: NDArray[np.int64] | None = None) -> PriorityRule:
        """The LFT rule. By default each activity takes its cheapest mode at one price of time, the best of a few."""
        candidates = self._modes_by_price() if modes is None else [modes]
        rules = [PriorityRule(choice, latest_finishes(self._project, self._tables, choice)) for choice in candidates]
        return self.best_of(rules)

    def best_of(self, rules: Sequence[PriorityRule], work: float = _WORK / 100) -> PriorityRule:
        """The cheapest rule on the same scenarios. `work` is about how many activities each may play."""
        if len(rules) == 1:
            return rules[0]
        blocks = work / self._tables.activities / SCENARIOS_IN_A_BLOCK
        seeds = self._draw_seeds(int(np.clip(blocks, _FEWEST_CHECK_BLOCKS, _MOST_CHECK_BLOCKS)))
        return min(rules, key=lambda rule: self._costs(rule, seeds).mean())

    def tuned(self, schedules: int, planned_modes: NDArray[np.int64] | None = None) -> PriorityRule:
        """The tuned rule. It starts from the LFT rule, in that rule's modes or in a plan's, whichever is better."""
        start = self.latest_finish()
        if planned_modes is not None:
            start = self.best_of([start, self.latest_finish(planned_modes)])
        uses_resources = len(self._tables.uses.resource) > 0
        if not uses_resources and not self._has_modes:
            return start
        evolved = self._evolve(start, int(_SEARCH_SHARE * schedules))
        return self.best_of([start, evolved], _CHECK_SHARE * schedules * self._tables.activities)

    def _evolve(self, start: PriorityRule, schedules: int) -> PriorityRule:
        """Tune the priorities and, if there is a choice, the modes."""
        traits = traits_of(self._project, self._tables, start.modes)
        scaled_priority = start.priority / (np.ptp(start.priority) or 1)
        priorities = Parameters(
            start=scaled_priority + TRAIT_WEIGHTS @ traits[: len(TRAIT_WEIGHTS)],
            draw_noise=lambda pairs: self._priority_noise(pairs, traits),
            sigma=_PRIORITY_SIGMA,
        )
        positions = Parameters(
            start=(self._options == start.modes[:, None]).argmax(axis=1).astype(float),
            draw_noise=lambda pairs: self._rng.standard_normal((pairs, self._tables.activities)),
            sigma=_MODE_SIGMA,
            bounds=(-0.5, self._last_option + 0.5),  # all that rounds to an option
        )

        def costs_of(priority: Floats, position: Floats | None = None) -> Floats:
            modes = start.modes if position is None else self._modes_at(position)
            return self._costs_on_fresh_scenarios(PriorityRule(modes, priority))

        if self._has_modes:
            priority, position = _STRATEGY.minimise(costs_of, [priorities, positions], schedules)
        else:
            [priority] = _STRATEGY.minimise(costs_of, [priorities], schedules)
            position = positions.start
        modes = self._modes_at(position)
        if self._overdraft(modes):
            modes = start.modes
        return PriorityRule(modes, priority)

    def _priority_noise(self, pairs: int, traits: Floats) -> Floats:
        """By pair and activity: noise of its own, and noise along the traits that activities share."""
        count = self._tables.activities
        individual_share = min(1, _FULL_NOISE_ACTIVITIES / count) ** 0.5
        individual = individual_share * self._rng.standard_normal((pairs, count), np.float32)
        trait_weights = self._rng.standard_normal((pairs, len(traits)))
        return individual + _TRAIT_NOISE * np.einsum("pt,ta->pa", trait_weights, traits)

    def _costs_on_fresh_scenarios(self, rules: PriorityRule) -> Floats:
        """The costs of a generation, whose rules are by block. Each block gets scenarios of its own."""
        return self._costs(rules, self._draw_seeds(len(rules.priority)))

    def _costs(self, rules: PriorityRule, seeds: NDArray[Any]) -> Floats:
        """What tuning minimises, by seed and rule: the mean cost, raised for slowness and for overdrawn budgets."""
        played = self._trials.on_sampled_scenarios(rules, seeds)
        day_price = _EARLINESS * (self._project.penalty_per_day or _TOKEN_PENALTY)
        by_scenario = played.total_cost + day_price * played.makespan
        by_seed = by_scenario.reshape(len(seeds), SCENARIOS_IN_A_BLOCK, -1).mean(axis=1)
        return by_seed * (1 + self._overdraft(rules.modes))

    def _draw_seeds(self, count: int) -> NDArray[np.int64]:
        """Fresh seeds, each of which stands for a block of scenarios."""
        return self._rng.integers(2**62, size=count)

    def _overdraft(self, modes: NDArray[np.int64]) -> Any:
        """How far the modes overdraw the budgets, as a share of those, beyond what a status has made unavoidable."""
        tables = self._tables
        if not tables.budgets:
            return 0.0
        first_mode = tables.first_mode[:-1]
        drawn = tables.draw[first_mode + modes].sum(axis=-2)
        unavoidable = tables.draw[first_mode + self._feasible_modes].sum(axis=-2)
        excess = np.maximum(drawn - np.maximum(unavoidable, tables.budget), 0)
        return (excess / np.maximum(tables.budget, 1)).sum(axis=-1)

    def _options_by_speed(self) -> list[list[int]]:
        """By activity, the modes that it may take, fastest first."""
        started = self._trials.progress.started
        options = []
        for index, activity in enumerate(self._project.activities):
            allowed = [self._feasible_modes[index]] if started[index] else self._project.usable_modes[index]
            duration_and_cost = [(mode.duration, mode.total_cost) for mode in activity.modes]
            options.append(sorted(allowed, key=duration_and_cost.__getitem__))
        return options

    def _modes_at(self, position: Floats) -> NDArray[np.int64]:
        """Each activity's mode at the nearest position among its options."""
        nearest = position.round().clip(0, self._last_option).astype(int)
        return self._options[np.arange(len(self._options)), nearest]

    def _modes_by_price(self) -> list[NDArray[np.int64]]:
        """Distinct choices of modes within the budgets: a feasible one, and the cheapest at some prices of time."""
        options = self._tables.first_mode[:-1, None] + self._options
        cost = self._tables.cost[options] + self._tables.fixed_cost[options]
        duration = self._tables.duration[options]

        # The prices at which an activity would move to its next faster mode.
        ticks_saved = np.diff(duration)
        break_even = -np.diff(cost)[ticks_saved > 0] / ticks_saved[ticks_saved > 0]
        break_even = break_even[break_even > 0]
        prices = []
        if len(break_even):
            prices = list(np.quantile(break_even, np.linspace(0, 1, _PRICES_TRIED)) * _PAST_BREAK_EVEN)

        choices = {self._feasible_modes.tobytes(): self._feasible_modes}
        for price in (*prices, _ANY_PRICE):
            cheapest = (cost + price * duration).argmin(axis=1)
            modes = self._modes_at(cheapest.astype(float))
            if not self._overdraft(modes):
                choices[modes.tobytes()] = modes
        return list(choices.values())
