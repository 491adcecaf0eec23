"""A step: carry out an action, and go on until there is a choice again."""

from __future__ import annotations

from rework_env.kernel.batch import OBSERVE, REST, STEP, Batch, Worker, charge
from rework_env.kernel.clock import after
from rework_env.kernel.compiler.compiling import compiled, entry_point, inlined
from rework_env.kernel.compiler.lowering import take_ticket
from rework_env.kernel.direct.board import WAIT, Board, Scratch
from rework_env.kernel.direct.budgets import leaves_a_way
from rework_env.kernel.direct.features import write_features
from rework_env.kernel.dispatch.dates import is_firm, on_calendar, start_allowed_by
from rework_env.kernel.progress import Progress, day_number
from rework_env.kernel.tables import FROM_FINISH, NEVER
from rework_env.kernel.wider.following import Follower, settle_today, start_activity, take_stock


@entry_point
def run_games(batch: Batch, board: Board, worker: Worker, scratch: Scratch) -> None:
    slot = take_ticket(board.queue)
    while slot < batch.size:
        if batch.command[slot] != REST:
            _step(batch, board, worker.follower, scratch, slot)
        slot = take_ticket(board.queue)


@inlined
def _step(batch: Batch, board: Board, follower: Follower, scratch: Scratch, slot: int) -> None:
    progress, game, action = batch.episodes[slot].progress, board.games[slot], board.action[slot]
    is_stepping = batch.command[slot] == STEP
    board.was_masked[slot] = is_stepping and not board.legal[slot, action]
    if batch.command[slot] == OBSERVE:
        game.is_over = False
        for activity in range(progress.tables.activities):
            game.witness[activity] = progress.mode[activity]
    elif not game.is_over:
        _carry_out(batch, board, scratch, slot, game.first_choice if board.was_masked[slot] else action)
    _find_choices(batch, board, follower, scratch, slot)
    while game.choices == 1 and not game.is_over:
        _carry_out(batch, board, scratch, slot, game.first_choice)
        _find_choices(batch, board, follower, scratch, slot)
    batch.day[slot] = day_number(progress.tables, progress.today)
    if is_stepping:  # what the skipped steps of a reset cost comes with the first reward
        batch.ended[slot] = game.is_over
        batch.makespan[slot] = day_number(progress.tables, follower.makespan) if game.is_over else 0
        charge(batch, slot)
    write_features(board, progress, follower, scratch, slot, not is_stepping)


@compiled
def _carry_out(batch: Batch, board: Board, scratch: Scratch, slot: int, action: int) -> None:
    progress = batch.episodes[slot].progress
    luck = batch.episodes[slot].luck
    game = board.games[slot]
    if action == WAIT:
        progress.today = game.next_event
        settle_today(progress, luck)
        return
    activity = (action - 1) // board.width
    mode = progress.tables.first_mode[activity] + (action - 1) % board.width
    if progress.tables.budgets > 0:
        leaves_a_way(progress, game.witness, scratch, activity, mode, True)
    progress.mode[activity], progress.start[activity] = mode, progress.today
    start_activity(progress, luck, activity)


@compiled
def _find_choices(batch: Batch, board: Board, follower: Follower, scratch: Scratch, slot: int) -> None:
    """Luck decides only when the next event is. Whether there is one, and so each choice, depends on what is known."""
    progress, game, legal = batch.episodes[slot].progress, board.games[slot], board.legal
    tables, milestone, unstarted = progress.tables, WAIT, 0
    game.next_event = take_stock(follower, progress, batch.episodes[slot].luck)
    game.is_over, game.choices = game.next_event == NEVER, 0
    game.next_event = min(game.next_event, follower.running.key[0] if follower.running.size else NEVER)
    for action in range(1 + tables.activities * board.width):
        legal[slot, action] = False
    for activity in range(tables.activities - 1, -1, -1):
        if progress.started[activity]:
            continue
        ready = _firm_bound(progress, follower, activity)
        first = tables.first_mode[activity]
        unstarted += 1
        for mode in range(tables.first_mode[activity + 1] - 1, first - 1 if ready < NEVER else NEVER, -1):
            start = _earliest_start(progress, activity, mode, ready) if tables.usable[mode] else NEVER
            if start > progress.today:
                game.next_event = min(game.next_event, start)
            elif _fits(progress, follower, mode) and (
                tables.budgets == 0 or leaves_a_way(progress, game.witness, scratch, activity, mode, False)
            ):
                game.choices, game.first_choice = game.choices + 1, 1 + activity * board.width + mode - first
                legal[slot, game.first_choice] = True
                if tables.duration[mode] == 0 and tables.first_mode[activity + 1] == first + 1:
                    milestone = game.first_choice
    game.is_over &= unstarted == 0
    if game.is_over:
        _end(progress, follower)
    if game.next_event < NEVER or game.is_over:
        legal[slot, WAIT], game.choices, game.first_choice = True, game.choices + 1, WAIT
    if milestone != WAIT:  # nothing is gained by putting one off
        game.choices, game.first_choice = 1, milestone


@inlined
def _end(progress: Progress, follower: Follower) -> None:
    for activity in range(progress.tables.activities):
        follower.makespan = max(follower.makespan, follower.finishes.at_least[activity])
    progress.today = max(progress.today, follower.makespan)


@inlined
def _firm_bound(progress: Progress, follower: Follower, activity: int) -> int:
    """NEVER while something that it waits for has no date yet."""
    tables, links, gates = progress.tables, progress.tables.predecessors, progress.tables.wider.gates
    bound = max(progress.today, gates.not_before[activity])
    for link in range(links.first[activity], links.first[activity + 1]):
        other = links.other[link]
        if is_firm(tables, link):
            from_finish = links.kind[link] & FROM_FINISH
            if not progress.started[other] or (from_finish and follower.finishes.unreported[other]):
                return NEVER
            date = follower.finishes.at_least[other] if from_finish else progress.start[other]
            bound = max(bound, after(tables.wider.clock, links.calendar[link], date, links.lag[link]))
    for link in range(gates.expected.first[activity], gates.expected.first[activity + 1]):
        if not progress.started[gates.expected.other[link]]:
            return NEVER
    return bound


@inlined
def _earliest_start(progress: Progress, activity: int, mode: int, ready: int) -> int:
    links = progress.tables.wider.gates.expected
    for link in range(links.first[activity], links.first[activity + 1]):
        date = (progress.attempt_end if links.kind[link] & FROM_FINISH else progress.start)[links.other[link]]
        ready = max(ready, start_allowed_by(progress.tables, activity, mode, link, date))
    return on_calendar(progress.tables, activity, mode, ready)


@inlined
def _fits(progress: Progress, follower: Follower, mode: int) -> bool:
    uses, fits = progress.tables.uses, True
    for use in range(uses.first[mode], uses.first[mode + 1]):
        fits &= uses.units[use] <= follower.free[uses.resource[use]]
    return fits
