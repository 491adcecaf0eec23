"""A step of RCPSPDispatch-v0: carry out an action, and go on until there is a choice again.

Where only one action is legal it is taken without asking, so a step may start several activities and pass several
events. The events themselves are settled by the same code as when a plan is followed (`execute/follow_wide.py`).
"""

from rework_env.kernel.batch import OBSERVE, REST, STEP, Batch, Worker, charge
from rework_env.kernel.compiler.compiling import compiled, entry_point, inlined
from rework_env.kernel.compiler.struct_access import take_ticket
from rework_env.kernel.core.capacity import instant_of_change
from rework_env.kernel.core.links import expected_start, on_calendar, source_date
from rework_env.kernel.core.offer import is_on_offer, is_repeat
from rework_env.kernel.core.progress import Progress, day_number
from rework_env.kernel.core.tables import NEVER
from rework_env.kernel.dispatch_env.budgets import leaves_a_way
from rework_env.kernel.dispatch_env.features import write_features
from rework_env.kernel.dispatch_env.prefetching import prefetch_from
from rework_env.kernel.dispatch_env.state import WAIT, Decisions, Scratch
from rework_env.kernel.execute.follow_wide import (
    Follower,
    end_project,
    fits,
    known_firm_start,
    settle_today,
    start_activity,
    take_stock,
)


@entry_point
def run_dispatch(batch: Batch, decisions: Decisions, worker: Worker, scratch: Scratch) -> None:
    """Carry out each episode's command. Several threads may share a batch, as each takes its slots from a queue."""
    slot = _take_slot(batch, decisions)
    while slot < batch.size:
        next_slot = _take_slot(batch, decisions)
        if next_slot < batch.size:
            prefetch_from(batch, decisions, next_slot)
        _step(batch, decisions, worker.follower, scratch, slot)
        slot = next_slot


@inlined
def _take_slot(batch: Batch, decisions: Decisions) -> int:
    """The next slot that has something to do, or a number past the last slot."""
    slot = take_ticket(decisions.queue)
    while slot < batch.size and batch.command[slot] == REST:
        slot = take_ticket(decisions.queue)
    return slot


@inlined
def _step(batch: Batch, decisions: Decisions, follower: Follower, scratch: Scratch, slot: int) -> None:
    progress = batch.episodes[slot].progress
    choices = decisions.choices[slot]
    action = decisions.action[slot]
    is_stepping = batch.command[slot] == STEP
    decisions.was_masked[slot] = is_stepping and not decisions.legal[slot, action]
    if decisions.was_masked[slot]:
        action = choices.first
    if batch.command[slot] == OBSERVE:
        choices.is_over = False
        for activity in range(progress.tables.activities):
            choices.witness[activity] = progress.mode[activity]
    elif is_stepping and not choices.is_over:
        _carry_out(batch, decisions, scratch, slot, action)

    _find_choices(batch, decisions, follower, scratch, slot)
    while choices.count == 1 and not choices.is_over:
        _carry_out(batch, decisions, scratch, slot, choices.first)
        _find_choices(batch, decisions, follower, scratch, slot)

    batch.day[slot] = day_number(progress.tables, progress.today)
    if is_stepping:  # what the skipped steps of a reset cost comes with the first reward
        batch.ended[slot] = choices.is_over
        batch.end[slot] = follower.makespan if choices.is_over else 0
        batch.makespan[slot] = day_number(progress.tables, batch.end[slot])
        charge(batch, slot)
    write_features(decisions, progress, follower, scratch, slot, not is_stepping)


@compiled
def _carry_out(batch: Batch, decisions: Decisions, scratch: Scratch, slot: int, action: int) -> None:
    progress = batch.episodes[slot].progress
    realised = batch.episodes[slot].realised
    choices = decisions.choices[slot]
    if action == WAIT:
        progress.today = choices.next_event
        settle_today(progress, realised)
        return
    activity = (action - 1) // decisions.width
    mode = progress.tables.first_mode[activity] + (action - 1) % decisions.width
    if progress.tables.budgets > 0:
        leaves_a_way(progress, choices.witness, scratch, activity, mode, True)  # which updates the witness
    progress.mode[activity] = mode
    progress.start[activity] = progress.today
    start_activity(progress, realised, activity)


@compiled
def _find_choices(batch: Batch, decisions: Decisions, follower: Follower, scratch: Scratch, slot: int) -> None:
    """Fill in the legal actions, and the slot's `Choices`.

    The scenario says only when the next event is. Whether there is one, and so each choice, is known.
    """
    progress = batch.episodes[slot].progress
    tables = progress.tables
    choices = decisions.choices[slot]
    choices.next_event = take_stock(follower, progress, batch.episodes[slot].realised)
    is_all_known = choices.next_event == NEVER
    if follower.running.size:
        choices.next_event = min(choices.next_event, follower.running.key[0])
    choices.count = 0
    for action in range(1 + tables.activities * decisions.width):
        decisions.legal[slot, action] = False

    all_started = True
    milestone = WAIT
    for activity in range(tables.activities - 1, -1, -1):  # backwards, so that `first` ends as the lowest action
        scratch.is_ready[activity] = False
        if progress.started[activity]:
            continue
        all_started = False
        ready = _ready_from(progress, follower, activity)
        if ready < NEVER:
            at_once = _offer_modes(decisions, progress, follower, scratch, slot, activity, ready)
            if at_once != WAIT:
                milestone = at_once

    choices.is_over = is_all_known and all_started
    if choices.is_over:
        end_project(follower, progress)
    if not all_started:
        choices.next_event = min(choices.next_event, instant_of_change(tables, follower.change))
    if choices.next_event < NEVER or choices.is_over:
        _allow(decisions, slot, WAIT)
    if milestone != WAIT:  # nothing is gained by putting one off
        choices.count = 1
        choices.first = milestone


@inlined
def _offer_modes(
    decisions: Decisions, progress: Progress, follower: Follower, scratch: Scratch, slot: int, activity: int, ready: int
) -> int:
    """Allow each mode in which it can start today. Returns the action if it is a milestone's, or else WAIT."""
    tables = progress.tables
    choices = decisions.choices[slot]
    first_mode = tables.first_mode[activity]
    mode_count = tables.first_mode[activity + 1] - first_mode
    milestone = WAIT
    for place in range(mode_count - 1, -1, -1):
        mode = first_mode + place
        if not is_on_offer(progress, activity, mode):
            continue
        start = _earliest_start(progress, activity, mode, ready)
        if start > progress.today:
            choices.next_event = min(choices.next_event, start)
            continue
        if not fits(follower, progress, activity, mode, progress.today):
            continue
        if tables.budgets > 0 and not leaves_a_way(progress, choices.witness, scratch, activity, mode, False):
            continue
        action = 1 + activity * decisions.width + place
        _allow(decisions, slot, action)
        scratch.is_ready[activity] = True
        is_only_mode = mode_count == 1 or (is_repeat(tables, activity) and place == 0)  # a repeat's first skips it
        if tables.duration[mode] == 0 and is_only_mode:
            milestone = action
    return milestone


@inlined
def _allow(decisions: Decisions, slot: int, action: int) -> None:
    choices = decisions.choices[slot]
    decisions.legal[slot, action] = True
    choices.count += 1
    choices.first = action


@inlined
def _ready_from(progress: Progress, follower: Follower, activity: int) -> int:
    """When its firm links let the activity start; NEVER while something that it waits for has no date yet."""
    gates = progress.tables.extensions.gates
    for link in range(gates.expected.first[activity], gates.expected.first[activity + 1]):
        if not progress.started[gates.expected.other[link]]:
            return NEVER
    return known_firm_start(follower, progress, activity, max(progress.today, gates.not_before[activity]))


@inlined
def _earliest_start(progress: Progress, activity: int, mode: int, ready: int) -> int:
    """When it can start in this mode, given also its leads, the links to its finish, and its calendar."""
    links = progress.tables.extensions.gates.expected
    for link in range(links.first[activity], links.first[activity + 1]):
        date = source_date(links, link, progress.start, progress.attempt_end)
        ready = max(ready, expected_start(progress.tables, activity, mode, link, date))
    return on_calendar(progress.tables, activity, mode, ready)
