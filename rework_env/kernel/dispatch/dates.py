"""When the links let a dispatched activity start and finish."""

from __future__ import annotations

from rework_env.kernel.clock import after, begin_of, end_of, tick_at
from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.dispatch.state import Dispatcher, Rule
from rework_env.kernel.luck import ticks_to_judgement, true_length
from rework_env.kernel.progress import Progress, work_kept
from rework_env.kernel.tables import FROM_FINISH, TO_FINISH, Tables


@inlined
def link_bound(dispatcher: Dispatcher, tables: Tables, link: int) -> int:
    links = tables.predecessors
    date = (dispatcher.finish if links.kind[link] & FROM_FINISH else dispatcher.start)[links.other[link]]
    return after(tables.wider.clock, links.calendar[link], date, links.lag[link])


@inlined
def is_firm(tables: Tables, link: int) -> bool:
    return tables.predecessors.lag[link] >= 0 and not tables.predecessors.kind[link] & TO_FINISH


@inlined
def held_finish(dispatcher: Dispatcher, tables: Tables, activity: int) -> int:
    links, finish = tables.predecessors, dispatcher.work_end[activity]
    for link in range(links.first[activity], links.first[activity + 1]):
        if links.kind[link] & TO_FINISH:
            finish = max(finish, link_bound(dispatcher, tables, link))
    return finish


@inlined
def on_calendar(tables: Tables, activity: int, mode: int, instant: int) -> int:
    """When the activity can next begin to work."""
    clock, calendar = tables.wider.clock, tables.wider.calendar[activity]
    return begin_of(clock, calendar, tick_at(clock, calendar, instant)) if tables.duration[mode] else instant


@compiled
def next_chance(dispatcher: Dispatcher, progress: Progress, rule: Rule, activity: int, now: int) -> int:
    """`now` if the links allow a start now; otherwise when to ask again. All that it waits for must be open."""
    tables, links, gates = progress.tables, progress.tables.predecessors, progress.tables.wider.gates
    start = max(now, gates.not_before[activity])
    for link in range(links.first[activity], links.first[activity + 1]):
        if is_firm(tables, link):
            start = max(start, link_bound(dispatcher, tables, link))
    for link in range(gates.expected.first[activity], gates.expected.first[activity + 1]):
        start = max(start, expected_bound(dispatcher, progress, rule, activity, link, now))
    return on_calendar(tables, activity, rule.mode[activity], start)


@compiled
def expected_bound(dispatcher: Dispatcher, progress: Progress, rule: Rule, activity: int, link: int, now: int) -> int:
    """The start that a link allows as things look now, or the day of the news that may allow an earlier one."""
    links = progress.tables.wider.gates.expected
    source = links.other[link]
    date, news = dispatcher.start[source], now
    if links.kind[link] & FROM_FINISH:
        date, news = _expected_end(dispatcher, progress, rule, source, now)
    bound = start_allowed_by(progress.tables, activity, rule.mode[activity], link, date)
    if news > now and bound > now and date <= now + 1:  # an overrun moves the bound on with each tick
        return news
    return min(bound, news) if news > now else bound


@inlined
def start_allowed_by(tables: Tables, activity: int, mode: int, link: int, date: int) -> int:
    """For one of the gates' `expected` links, given the date that it counts from."""
    links = tables.wider.gates.expected
    clock = tables.wider.clock
    calendar = tables.wider.calendar[activity]
    earlier = tables.wider.gates.ticks_before[link] + (tables.duration[mode] if links.kind[link] & TO_FINISH else 0)
    bound = after(clock, links.calendar[link], date, links.lag[link])
    return begin_of(clock, calendar, max(tick_at(clock, calendar, max(bound, 0)) - earlier, 0)) if earlier else bound


@inlined
def _expected_end(dispatcher: Dispatcher, progress: Progress, rule: Rule, activity: int, now: int) -> tuple[int, int]:
    """Of a started activity, from the verdicts until now; and the instant at which that next changes."""
    tables, luck, work_end = progress.tables, dispatcher.luck, dispatcher.work_end[activity]
    clock, calendar = tables.wider.clock, tables.wider.calendar[activity]
    if work_end <= now:
        return work_end, now
    if progress.started[activity]:
        attempt, end = progress.attempt[activity], progress.attempt_end[activity]
        if not (progress.awaits_judgement[activity] and luck.sent_back[activity, attempt]):
            return max(end, now + 1), work_end
        # Once work that was running today has been sent back, what counts from it waits until it ends.
        return (
            (max(end, now + 1), luck.judgement_day[activity])
            if now < luck.judgement_day[activity]
            else (2**60, work_end)
        )
    duration, tick = tables.duration[rule.mode[activity]], tick_at(clock, calendar, dispatcher.start[activity])
    length, kept, attempt, news = true_length(tables, luck, activity, duration), 0, 0, work_end
    while tables.probability[activity, attempt] > 0 and luck.sent_back[activity, attempt] and kept < length:
        until_judged = ticks_to_judgement(tables, luck, activity, attempt, length - kept)
        if end_of(clock, calendar, tick + until_judged) > now:
            news = end_of(clock, calendar, tick + until_judged)
            break
        tick += until_judged
        kept = work_kept(tables, activity, kept + until_judged)
        attempt += 1
        duration = length if tables.wider.at_end[activity] else duration  # an inspection shows the length
    return max(end_of(clock, calendar, tick + max(duration - kept, 1)), now + 1), news
