"""Monte Carlo simulation of a project from today on: what forecasts are made from.

A `Sampler` plays many scenarios, either dispatched by a priority rule or replanned at every event. It yields them in
blocks, each a `Sample`, which has every episode's outcome and some sums by activity. `Sample.join` puts them together.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.compiler import threads
from rework_env.kernel.compiler.heap import new_heap
from rework_env.kernel.compiler.structs import floats, ints
from rework_env.kernel.core.progress import Progress
from rework_env.kernel.core.tables import Tables
from rework_env.kernel.monte_carlo import SUMS, Tally, TallyWorker, tally_episodes, tally_scenarios
from rework_env.kernel.rules.critical_chain import new_chain
from rework_env.kernel.rules.sampling import new_strata
from rework_env.kernel.rules.state import new_player, new_rule
from rework_env.model.scenario import Scenario, draw_events
from rework_env.model.schedule import Schedule
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.episodes.simulator import Simulator
from rework_env.simulation.outcomes import Outcomes
from rework_env.simulation.rules.play import PriorityRule, orders_of, thread_count
from rework_env.simulation.seeds import episode_seeds
from rework_env.simulation.state.write import progress_today

_LARGEST_BLOCK = 128  # of scenarios that are stratified together. A block is also what one thread takes at a time
_WORK_A_CALL = 4_000_000  # activities played; Ctrl-C and the progress bar are seen between calls
_MOST_SUMS_A_CALL = 200_000  # rows, one for each block and activity, which bounds the memory


@dataclass(frozen=True)
class Sample:
    """The results of some simulated episodes."""

    outcomes: Outcomes
    sums: NDArray[np.float64]  # over the episodes, by activity and by the kernel's `SUMS`
    common: NDArray[np.float64]  # by episode: the normal score that its durations had in common
    end: NDArray[np.int64]  # by episode: the instant at which the project finished
    watched_finish: NDArray[np.int64]  # instants, by episode and watched activity
    event_cost: NDArray[np.float64]  # by episode: what risk events charged, apart from the pay for their days

    def mean(self, name: str) -> NDArray[np.float64]:
        """By activity, the mean of one of the kernel's `SUMS`. Time is in ticks."""
        return self.sums[:, SUMS.index(name)] / len(self.common)

    @classmethod
    def join(cls, parts: Iterable[Sample]) -> Sample:
        """The episodes of all the parts. Their sums are added as they come, as all at once could fill the memory."""
        sums = np.zeros(())
        outcomes = []
        common = []
        end = []
        watched_finish = []
        event_cost = []
        for part in parts:
            sums = sums + part.sums
            outcomes.append(part.outcomes)
            common.append(part.common)
            end.append(part.end)
            watched_finish.append(part.watched_finish)
            event_cost.append(part.event_cost)
        return cls(
            outcomes=Outcomes.join(outcomes),
            sums=sums,
            common=np.concatenate(common),
            end=np.concatenate(end),
            watched_finish=np.concatenate(watched_finish),
            event_cost=np.concatenate(event_cost),
        )


@dataclass(frozen=True)
class Sampler:
    """Plays scenarios of a project. They depend on the seed and their number alone, and are stratified in blocks.

    Each activity draws from a stream of its own (`model/streams.py`), so a changed project meets the same scenarios.

    Attributes:
        compiled: The project, with its status.
        episodes: How many scenarios to play.
        seed: Fixes the scenarios.
        watched: The activities whose finish is kept for each episode.
        workers: How many threads to use. None is one for each core.
        forced: For `replanned`, an event and whether it happens. No planner is told.
    """

    compiled: CompiledProject
    episodes: int
    seed: int
    watched: Sequence[int] = ()
    workers: int | None = None
    forced: tuple[int, bool] | None = None

    def dispatched(self, rule: PriorityRule) -> Iterator[Sample]:
        """Play the scenarios by a priority rule, and yield them block by block."""
        compiled = self.compiled.with_gates
        blank = self._blank_tally(compiled)
        block_size = self._block_size()
        workers = [self._worker(compiled) for _ in range(thread_count(self.workers))]
        _give_rule(workers, rule, compiled.tables, blank.progress)
        run = threads.ready(tally_scenarios, wide=True)

        blocks = _divided_up(self.episodes, block_size)
        seeds = self._bits().random_raw(blocks).astype(np.int64)
        blocks_a_call = self._blocks_a_call(len(workers))
        for first_block in range(0, blocks, blocks_a_call):
            call_seeds = seeds[first_block : first_block + blocks_a_call]
            episodes_left = self.episodes - first_block * block_size
            tally = self._tally(blank, min(len(call_seeds) * block_size, episodes_left), call_seeds)
            threads.run_briefly([functools.partial(run, tally, worker) for worker in workers[: len(call_seeds)]])
            yield from self._samples(tally, block_size)

    def replanned(self, plan: Schedule, planner: str, effort: float, multiplier: float) -> Iterator[Sample]:
        """Play the scenarios by replanning at every event, and yield them block by block. Each begins from the plan."""
        compiled = self.compiled
        block_size = self._block_size()
        bits = self._bits()
        simulator = Simulator(block_size, compiled, planner, effort, self.workers)
        blank = self._blank_tally(compiled)
        worker = self._worker(compiled)
        run = threads.ready(tally_episodes, wide=compiled.wide)
        for first_episode in range(0, self.episodes, block_size):
            scenarios, common = self._scenarios(first_episode)
            scenarios = scenarios[: self.episodes - first_episode]
            tally = self._tally(blank, len(scenarios), ints(1))
            tally.common[:] = common[: len(scenarios)]
            tally.unspoilt_end = simulator.begin_from_plan(compiled, plan, scenarios, bits)
            while not simulator.ended.all():
                simulator.step(np.full(block_size, multiplier))
            run(tally, worker, simulator.batch)
            yield from self._samples(tally, block_size)

    def first_scenarios(self) -> list[Scenario]:
        """The scenarios of the first block that `replanned` plays."""
        return self._scenarios(0)[0]

    def _scenarios(self, first: int) -> tuple[list[Scenario], NDArray[np.float64]]:
        """The block that begins with episode `first`, and the normal score that each one's durations share."""
        # The verdicts that have been given are certain, or the later ones would be too rare.
        chances = self.compiled.tables.probability
        is_past = np.arange(chances.shape[1]) < progress_today(self.compiled).attempt[:, None]
        chances = np.where(is_past, 1.0, chances)
        lowered = self.compiled.lowered
        block_seed = self.seed << 32 | first
        correlation = lowered.core.correlation
        scenarios, common = Scenario.stratified(chances, correlation, lowered.streams, block_seed, self._block_size())

        events = [exposure.event for exposure in lowered.exposures]
        if self.forced:
            event, happens = self.forced
            events[event] = replace(events[event], chance=float(happens))
        drawn = draw_events(events, block_seed, len(scenarios))
        return [scenario._replace(events=row) for scenario, row in zip(scenarios, drawn, strict=True)], common

    def _bits(self) -> np.random.BitGenerator:
        return np.random.PCG64(episode_seeds(self.seed, 1, "validation")[0])

    def _block_size(self) -> int:
        """The episodes are split as evenly as can be over the fewest blocks."""
        blocks = _divided_up(self.episodes, _LARGEST_BLOCK)
        return _divided_up(self.episodes, blocks)

    def _blocks_a_call(self, workers: int) -> int:
        """How many blocks one call of the kernel plays: the same number for each worker, and at least one."""
        rows = min(_WORK_A_CALL // self._block_size(), _MOST_SUMS_A_CALL)
        blocks = rows // self.compiled.sizes.activities
        return workers * max(1, blocks // workers)

    def _worker(self, compiled: CompiledProject) -> TallyWorker:
        """The working memory of one thread."""
        sizes = compiled.sizes
        count = sizes.activities
        return TallyWorker(
            player=new_player(sizes),
            strata=new_strata(sizes, self._block_size(), compiled.lowered.streams),
            rule=new_rule(sizes),
            chain=new_chain(sizes),
            heap=new_heap(count),
            worked=ints(count),
            lost=ints(count),
            looped=ints(count),
            looped_pay=floats(count),
        )

    def _blank_tally(self, compiled: CompiledProject) -> Tally:
        """What every call of the kernel is told: the state today, and which activities to keep count of."""
        project = compiled.project
        progress = progress_today(compiled)
        deadlines = {
            index: project.timeline.instant_of(activity.deadline, ending=True)
            for index, activity in enumerate(project.activities)
            if activity.deadline is not None
        }
        may_be_sent_back = np.where(progress.started, progress.awaits_judgement, compiled.tables.probability[:, 0])
        risky = np.flatnonzero(may_be_sent_back)
        return Tally.empty(
            progress=progress,
            due=np.array(list(deadlines)),
            deadline=np.array(list(deadlines.values())),
            due_count=len(deadlines),
            risky=risky,
            risky_count=len(risky),
            watched=np.array(self.watched),
            watched_count=len(self.watched),
        )

    def _tally(self, blank: Tally, episodes: int, seeds: NDArray[np.int64]) -> Tally:
        """The blank one, with room for the results of a call. There is a seed for each block."""
        return blank.replace(
            episodes=episodes,
            seeds=seeds,
            queue=ints(1),
            sums=floats(len(seeds) * self.compiled.sizes.activities, len(SUMS)),
            activity_cost=floats(episodes),
            event_cost=floats(episodes),
            penalty_cost=floats(episodes),
            makespan=ints(episodes),
            end=ints(episodes),
            common=floats(episodes),
            watched_finish=ints(episodes, len(self.watched)),
        )

    def _samples(self, tally: Tally, block_size: int) -> Iterator[Sample]:
        """A sample for each block, so that their sums are added in the same order on any number of threads."""
        tables = self.compiled.tables
        project = self.compiled.project
        days = tally.makespan if project.ticks_per_day == 1 else tally.makespan / project.ticks_per_day
        # All of a weekend has one day number, so work on it is late only by its instant.
        on_time = tally.end <= project.due_instant
        for block, sums in enumerate(tally.sums.reshape(-1, tables.activities, len(SUMS))):
            rows = slice(block * block_size, (block + 1) * block_size)
            outcomes = Outcomes(
                activity_cost=tally.activity_cost[rows],
                penalty_cost=tally.penalty_cost[rows],
                makespan=days[rows],
                on_time=on_time[rows],
                steps=0,
                seconds=0.0,
            )
            yield Sample(
                outcomes=outcomes,
                sums=sums,
                common=tally.common[rows],
                end=tally.end[rows],
                watched_finish=tally.watched_finish[rows],
                event_cost=tally.event_cost[rows],
            )


def _give_rule(workers: list[TallyWorker], rule: PriorityRule, tables: Tables, progress: Progress) -> None:
    """Write a rule into each worker's memory. Work that has started keeps its mode."""
    modes = np.where(progress.started, progress.mode, tables.first_mode[:-1] + rule.modes)
    order = orders_of(rule.priority, tables.duration[modes] == 0)
    for worker in workers:
        worker.rule.mode[:] = modes
        worker.rule.activity[:] = order
        if rule.feedback:
            worker.rule.adapts = True
            worker.rule.guide = rule.feedback.guide
            worker.rule.settings = rule.feedback.settings
            worker.rule.weight = rule.feedback.weight


def _divided_up(dividend: int, divisor: int) -> int:
    """The quotient, rounded up."""
    return -(-dividend // divisor)
