"""Stepping many episodes of RCPSPRework-v0. This is where Python enters the kernel.

Each thread calls the entry point of a planner with a `Worker` of its own, and takes episodes from a shared queue.
One step of one episode is:

1. `_take_episode` copies the multipliers in.
2. The planner searches. It is given the episode's `Progress`, which holds only what is known.
3. `_finish_episode` adopts the plan, follows it to the next judgement, charges the cost and writes the observation.
   Only the following and the charging are given the episode's scenario, `RealisedScenario`.
"""

from rework_env.kernel.compiler.compiling import WIDE, entry_point, entry_point_in_both_variants, inlined
from rework_env.kernel.compiler.struct_access import take_ticket
from rework_env.kernel.compiler.structs import Flags, Float32Grid, FloatGrid, Floats, Ints, Struct, floats
from rework_env.kernel.core.penalty import penalty_at
from rework_env.kernel.core.progress import Progress, day_number, extra_to_come
from rework_env.kernel.core.tables import Sizes
from rework_env.kernel.decode.candidate import resume_last_plan
from rework_env.kernel.decode.setup import set_up
from rework_env.kernel.execute.follow import accrued_activity_cost, advance, last_attempt_end
from rework_env.kernel.execute.follow_wide import Follower, follow, new_follower
from rework_env.kernel.observation import Outlook, new_outlook, survey, write_activities, write_summary
from rework_env.kernel.planners.anneal import set_scales
from rework_env.kernel.planners.improved import plan_improved
from rework_env.kernel.planners.paper import plan_as_the_paper
from rework_env.kernel.planners.rollouts import Rollouts, new_rollouts, plan_by_rollouts
from rework_env.kernel.planners.samples import SampledScenarios, new_sampled
from rework_env.kernel.planners.scenario import plan_on_scenarios, set_up_by_sampling
from rework_env.kernel.planners.search import (
    Search,
    SearchBudget,
    adopt_incumbent,
    decode_incumbent,
    new_search,
)
from rework_env.kernel.planners.windows import Windows, anneal_in_windows
from rework_env.kernel.scenario.events import accrued_event_cost
from rework_env.kernel.scenario.realised import RealisedScenario

# What a call does to each episode:
REST = 0  # nothing
OBSERVE = 1  # write its observation
STEP = 2  # plan, follow the plan, and observe
PLAN = 3  # plan, and observe

# The kinds of episode. A batch may mix them, and each has an entry point of its own.
PLAIN = 0  # the paper's model
EXTENDED = 1  # with extensions such as lags, calendars or spreads
BY_ROLLOUTS = 2  # the scenario planner plans it by rollouts of a rule
AS_GIVEN = 3  # its last plan is only decoded
KINDS = 4

OWN = "own"  # the name of a user's planner, which has answered before the kernel is called


class Episode(Struct):
    """What is known of an episode, and its scenario."""

    progress: Progress
    realised: RealisedScenario


class Queue(Struct):
    """Hands the episodes of one kind out to the threads."""

    next: Ints  # the first episode that no thread has taken


class Batch(Struct):
    """The episodes, with what Python asks of each and what it reads back. All time is in ticks."""

    size: int
    episodes: tuple[Episode, ...]
    queues: tuple[Queue, ...]  # by kind
    # In, by episode:
    kind: Ints
    command: Ints
    multiplier: FloatGrid  # one column, or one per activity
    per_activity: bool
    samples_buffers: bool  # the planner is `scenario`
    # Out, by episode:
    day: Ints
    reward: Floats
    ended: Flags
    planned_finish: Ints
    makespan: Ints
    end: Ints  # the makespan as an instant
    activity_cost: Floats  # accrued so far
    penalty_cost: Floats
    summary: Float32Grid
    features: Float32Grid  # `feature_rows` rows for each episode
    feature_rows: int


class Worker(Struct):
    """The working memory of one thread. Nothing in it outlives the episode in hand."""

    search: Search
    outlook: Outlook
    sampled: SampledScenarios
    follower: Follower
    rollouts: Rollouts
    slot: int = 0  # the episode in hand
    true_multiplier: Floats  # by activity: the one whose buffer is the rework to come. Only `foresight` uses it


_NO_ROLLOUTS = Rollouts.empty()


def new_worker(sizes: Sizes, budget: SearchBudget, planner: str) -> Worker:
    may_roll_out = planner == "scenario" and sizes.points > 0  # only the wide variant has points
    return Worker(
        search=new_search(sizes, budget),
        outlook=new_outlook(sizes),
        sampled=new_sampled(sizes),
        follower=new_follower(sizes),
        rollouts=new_rollouts(sizes) if may_roll_out else _NO_ROLLOUTS,
        true_multiplier=floats(sizes.activities),
    )


# One entry point a planner, so that a command compiles only the planners that it uses.
@entry_point_in_both_variants
def run_paper(batch: Batch, worker: Worker) -> None:
    while _take_episode(batch, worker, EXTENDED if WIDE else PLAIN):
        if batch.command[worker.slot] != OBSERVE:
            plan_as_the_paper(worker.search, batch.episodes[worker.slot].progress)
        _finish_episode(batch, worker)


@entry_point_in_both_variants
def run_improved(batch: Batch, worker: Worker) -> None:
    while _take_episode(batch, worker, EXTENDED if WIDE else PLAIN):
        if batch.command[worker.slot] != OBSERVE:
            plan_improved(worker.search, batch.episodes[worker.slot].progress)
        _finish_episode(batch, worker)


@entry_point_in_both_variants
def run_scenario(batch: Batch, worker: Worker) -> None:
    while _take_episode(batch, worker, EXTENDED if WIDE else PLAIN):
        if batch.command[worker.slot] != OBSERVE:
            plan_on_scenarios(worker.search, worker.sampled, batch.episodes[worker.slot].progress)
        _finish_episode(batch, worker)


@entry_point_in_both_variants
def run_own(batch: Batch, worker: Worker) -> None:
    """A user's planner has left its modes and its order as the last plan. Serial schedule generation does the rest."""
    search = worker.search
    while _take_episode(batch, worker, EXTENDED if WIDE else PLAIN):
        if batch.command[worker.slot] != OBSERVE:
            progress = batch.episodes[worker.slot].progress
            set_up(search.problem, progress, progress.multiplier)
            resume_last_plan(search.problem, search.incumbent)
            decode_incumbent(search)
        _finish_episode(batch, worker)


@entry_point
def run_rollouts(batch: Batch, worker: Worker) -> None:
    while _take_episode(batch, worker, BY_ROLLOUTS):
        if batch.command[worker.slot] != OBSERVE:
            plan_by_rollouts(worker.search, worker.rollouts, batch.episodes[worker.slot].progress)
        _finish_episode(batch, worker)


@entry_point
def decode_as_given(batch: Batch, worker: Worker) -> None:
    """The last plan's order and modes, with no search. It compiles far sooner, and serves where there is no choice."""
    while _take_episode(batch, worker, AS_GIVEN):
        _resume(batch, worker)
        _adopt(batch, worker)


@entry_point
def run_windows(batch: Batch, worker: Worker, windows: Windows) -> None:
    """Improve the last plan by simulated annealing in windows of time, which suits a large project."""
    while _take_episode(batch, worker, AS_GIVEN):
        _resume(batch, worker)
        anneal_in_windows(worker.search, windows)
        _adopt(batch, worker)


ENTRY_POINTS = {"paper": run_paper, "improved": run_improved, "scenario": run_scenario, OWN: run_own}


@inlined
def _resume(batch: Batch, worker: Worker) -> None:
    """Set today's problem up, and start from the last plan."""
    search = worker.search
    progress = batch.episodes[worker.slot].progress
    if batch.samples_buffers:
        set_up_by_sampling(search, worker.sampled, progress)
    else:
        set_up(search.problem, progress, progress.multiplier)
        set_scales(search)
    resume_last_plan(search.problem, search.incumbent)


@inlined
def _adopt(batch: Batch, worker: Worker) -> None:
    """Make the search's answer the episode's plan, without observing the episode."""
    search = worker.search
    progress = batch.episodes[worker.slot].progress
    decode_incumbent(search)
    adopt_incumbent(search, progress)
    for activity in range(progress.tables.activities):
        progress.extra[activity] = extra_to_come(progress, activity)


@inlined
def _take_episode(batch: Batch, worker: Worker, kind: int) -> bool:
    """Take the next episode that has something to do; False when the queue is empty."""
    queue = batch.queues[kind].next
    slot = take_ticket(queue)
    while slot < batch.size and (batch.command[slot] == REST or batch.kind[slot] != kind):
        slot = take_ticket(queue)
    if slot >= batch.size:
        return False
    worker.slot = slot
    progress = batch.episodes[slot].progress
    worker.search.random.state = progress.random.state
    if batch.command[slot] != OBSERVE:
        for activity in range(progress.tables.activities):
            progress.multiplier[activity] = batch.multiplier[slot, activity if batch.per_activity else 0]
    return True


@inlined
def _finish_episode(batch: Batch, worker: Worker) -> None:
    """Do what follows the planning, as far as the episode's command asks."""
    slot = worker.slot
    search = worker.search
    command = batch.command[slot]
    progress = batch.episodes[slot].progress
    if command != OBSERVE:
        progress.random.state = search.random.state
        adopt_incumbent(search, progress)
        batch.planned_finish[slot] = day_number(progress.tables, progress.today) + search.incumbent.makespan
    if command == STEP:
        _follow_plan(batch, worker)
    survey(search, progress, worker.outlook)
    write_summary(search, progress, worker.outlook, batch.summary, slot)
    if batch.feature_rows > 0:
        write_activities(search, progress, worker.outlook, batch.features, slot * batch.feature_rows)


@inlined
def _follow_plan(batch: Batch, worker: Worker) -> None:
    slot = worker.slot
    progress = batch.episodes[slot].progress
    realised = batch.episodes[slot].realised
    tables = progress.tables
    ended = follow(worker.follower, progress, realised) if WIDE else advance(progress, realised)
    batch.ended[slot] = ended
    batch.day[slot] = day_number(tables, progress.today)
    if ended:
        batch.end[slot] = worker.follower.makespan if WIDE else last_attempt_end(progress)
        batch.makespan[slot] = day_number(tables, batch.end[slot])
    charge(batch, slot)


@inlined
def charge(batch: Batch, slot: int) -> None:
    """Bring the costs up to today. The reward is minus what that adds."""
    progress = batch.episodes[slot].progress
    tables = progress.tables
    activity_cost = accrued_activity_cost(progress)
    if WIDE and tables.extensions.events.count:
        progress.event_cost = accrued_event_cost(progress, batch.episodes[slot].realised)
        progress.events_are_charged = True
        activity_cost += progress.event_cost
    penalty_cost = penalty_at(tables, batch.end[slot] if batch.ended[slot] else progress.today)
    batch.reward[slot] = (batch.activity_cost[slot] - activity_cost) + (batch.penalty_cost[slot] - penalty_cost)
    batch.activity_cost[slot] = activity_cost
    batch.penalty_cost[slot] = penalty_cost
