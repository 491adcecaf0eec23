"""Playing a project by priority rules, on sampled scenarios or on given ones.

A priority rule is the parallel schedule generation scheme, run as the project unfolds: whenever something ends, it goes
through the eligible activities in order of priority, and starts each that has room. The kernel does the playing.
`RuleTrials` hands it the rules, and gives several rules the same scenarios (common random numbers).
"""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.batch import Episode
from rework_env.kernel.compiler import threads
from rework_env.kernel.compiler.structs import floats, ints
from rework_env.kernel.core.progress import new_progress
from rework_env.kernel.rules.feedback import SETTINGS
from rework_env.kernel.rules.sampling import new_strata
from rework_env.kernel.rules.state import NO_GUIDE, Guide, new_player, new_rule
from rework_env.kernel.rules.trials import Trial, TrialWorker, try_rules
from rework_env.model import limits
from rework_env.model.scenario import Scenario
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.state.write import begin_episode, progress_today

SCENARIOS_IN_A_BLOCK = 8  # that one seed gives. They are stratified together
_MOST_WORKERS = 1024  # a greater number is taken for a mistake
# A sort key holds an activity's priority above its index.
_PRIORITY_LEVELS = 2**40
_INDEX_BITS = 16
_INDEX_MASK = 2**_INDEX_BITS - 1


class Feedback(NamedTuple):
    """What lets a rule pick each mode as the work starts. See `kernel/rules/feedback.py`."""

    guide: Guide
    settings: NDArray[np.float64]  # that all activities share
    weight: NDArray[np.float64]  # by activity: how far its length moves the finish


_NO_FEEDBACK = Feedback(NO_GUIDE, np.zeros(0), np.zeros(0))


class PriorityRule(NamedTuple):
    """By activity: its mode, from 0, and its priority. The least goes first. A leading axis makes it several rules."""

    modes: NDArray[np.int64]
    priority: NDArray[Any]
    feedback: Feedback | None = None


class Played(NamedTuple):
    """How some rules did, by scenario and rule. The makespan is in days."""

    activity_cost: NDArray[np.float64]
    penalty_cost: NDArray[np.float64]
    makespan: NDArray[Any]
    on_time: NDArray[np.bool_]

    @property
    def total_cost(self) -> NDArray[np.float64]:
        return self.activity_cost + self.penalty_cost


class PlayedScenario(NamedTuple):
    """How one scenario went. Modes are numbered straight through all activities, and times are instants."""

    mode: list[int]  # by activity
    start: list[int]
    work_end: list[int]
    event_cost: list[float]  # by event


def thread_count(workers: int | None) -> int:
    """The number of threads that was asked for, or else one for each core."""
    if workers is None:
        return threads.available_cores()
    return limits.whole_number("workers", workers, _MOST_WORKERS, 1)


class RuleTrials:
    """Plays up to `most_rules` rules on the same scenarios, from a status on."""

    def __init__(self, compiled: CompiledProject, most_rules: int = 1, workers: int | None = None) -> None:
        self.compiled = compiled.with_gates
        self.progress = progress_today(self.compiled)
        sizes = self.compiled.sizes
        self._workers = [
            TrialWorker(
                player=new_player(sizes),
                strata=new_strata(sizes, SCENARIOS_IN_A_BLOCK),
                rules=tuple(new_rule(sizes) for _ in range(most_rules)),
            )
            for _ in range(thread_count(workers))
        ]
        self._run = threads.ready(try_rules, wide=True)

    def on_sampled_scenarios(self, rules: PriorityRule, seeds: NDArray[Any]) -> Played:
        """Play rules on sampled scenarios, a block for each seed. With two leading axes, the rules are by seed."""
        trial = self._trial(rules, seeds, len(seeds) * SCENARIOS_IN_A_BLOCK)
        threads.run_briefly([functools.partial(self._run, trial, worker) for worker in self._workers[: len(seeds)]])
        return self._played(trial.activity_cost, trial.penalty_cost, trial.makespan, trial.end)

    def on_one_scenario(self, rule: PriorityRule) -> PlayedScenario:
        """The dates of one sampled scenario: of the only one, if all is certain."""
        self.on_sampled_scenarios(rule, ints(1))
        worker = self._workers[0]
        player = worker.player
        count = self.compiled.sizes.activities
        return PlayedScenario(
            mode=worker.rules[0].mode[:count].tolist(),
            start=player.start[:count].tolist(),
            work_end=player.work_end[:count].tolist(),
            event_cost=player.realised.event_cost.tolist(),
        )

    def on_scenarios(self, rule: PriorityRule, scenarios: list[Scenario]) -> Played:
        """Play one rule on given scenarios, such as those of an environment's episodes."""
        compiled = self.compiled
        worker = self._workers[0]
        trial = self._trial(rule, ints(1), 1)
        trial.progress = new_progress(compiled.tables, compiled.sizes)
        trial.is_sampled = False
        episode = Episode(progress=trial.progress, realised=worker.player.realised)
        costs = floats(len(scenarios), 1)
        penalties = floats(len(scenarios), 1)
        makespans = ints(len(scenarios), 1)
        ends = ints(len(scenarios), 1)
        for row, scenario in enumerate(scenarios):
            begin_episode(episode, compiled, scenario)
            trial.queue[0] = 0  # so that the worker takes the one block again
            self._run(trial, worker)
            costs[row] = trial.activity_cost[0]
            penalties[row] = trial.penalty_cost[0]
            makespans[row] = trial.makespan[0]
            ends[row] = trial.end[0]
        return self._played(costs, penalties, makespans, ends)

    def _trial(self, rules: PriorityRule, seeds: NDArray[Any], scenarios: int) -> Trial:
        """The kernel's input, with room for its results."""
        tables = self.compiled.tables
        progress = self.progress
        modes, priority = np.broadcast_arrays(np.atleast_2d(rules.modes), np.atleast_2d(rules.priority))
        count = modes.shape[-2]
        is_by_seed = modes.ndim == 3
        has_room = count <= len(self._workers[0].rules)
        matches_seeds = not is_by_seed or len(modes) == len(seeds)
        modes_exist = rules.modes.min() >= 0 and (rules.modes < np.diff(tables.first_mode)).all()
        if not (has_room and matches_seeds and modes_exist):
            raise RuntimeError("too many rules, or a mode that does not exist")  # the kernel would write out of bounds
        modes = np.where(progress.started, progress.mode, tables.first_mode[:-1] + modes)
        feedback = rules.feedback or _NO_FEEDBACK
        return Trial(
            adapts=rules.feedback is not None,
            guide=feedback.guide,
            settings=feedback.settings.reshape(-1, SETTINGS),
            weights=feedback.weight.reshape(-1, tables.activities),
            progress=progress,
            rules=count,
            stride=count * is_by_seed,
            modes=modes.reshape(-1, tables.activities),
            orders=orders_of(priority, tables.duration[modes] == 0).reshape(-1, tables.activities),
            seeds=seeds,
            blocks=len(seeds),
            is_sampled=True,
            queue=ints(1),
            is_priced=bool(
                tables.cost.any() or tables.fixed_cost.any() or tables.sunk_cost or tables.extensions.events.count
            ),
            activity_cost=floats(scenarios, count),
            penalty_cost=floats(scenarios, count),
            makespan=ints(scenarios, count),
            end=ints(scenarios, count),
        )

    def _played(
        self,
        activity_cost: NDArray[np.float64],
        penalty_cost: NDArray[np.float64],
        ticks: NDArray[np.int64],
        end: NDArray[np.int64],
    ) -> Played:
        project = self.compiled.project
        days = ticks if project.ticks_per_day == 1 else ticks / project.ticks_per_day
        return Played(activity_cost, penalty_cost, days, on_time=end <= project.due_instant)


def orders_of(priority: NDArray[Any], is_milestone: NDArray[np.bool_]) -> NDArray[np.int64]:
    """The activities in order of priority, along the last axis. Milestones go first, and ties go by index.

    The index rides in the low bits of the key, because sorting such keys is quicker than a stable argsort.
    """
    span = float(np.ptp(priority)) or 1.0
    levels = ((priority - priority.min()) * (_PRIORITY_LEVELS / span)).astype(np.int64) + 1
    levels = levels * ~is_milestone  # level 0 is theirs alone
    keys = levels << _INDEX_BITS | np.arange(priority.shape[-1])
    return np.sort(keys) & _INDEX_MASK
