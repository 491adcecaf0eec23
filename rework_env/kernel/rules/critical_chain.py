"""The critical chain of an episode that has been played: the work that set its finish, by links or by resources.

It is a breadth-first search backwards from the end of the project, through the starts and finishes of activities.

- A finish is explained by the activity's own work, or by a link that held it.
- A start is explained by the links that allowed it last. If it came later than that, it waited for a resource, and is
  explained by the work that gave that resource back.

All explanations that tie are followed. Over many episodes, this gives each activity's criticality index.
"""

from rework_env.kernel.compiler.compiling import WIDE, compiled, inlined
from rework_env.kernel.compiler.structs import Ints, Struct, ints
from rework_env.kernel.core.clock import tick_at
from rework_env.kernel.core.links import is_firm, link_bound
from rework_env.kernel.core.offer import is_repeat
from rework_env.kernel.core.tables import FROM_FINISH, TO_FINISH, Sizes, Tables
from rework_env.kernel.rules.real_dates import real_bound
from rework_env.kernel.rules.state import FINISH, Player


class Chain(Struct):
    """The result of the last search. Marks hold the number of a search, so that none needs clearing."""

    search: int = 0
    nodes: Ints  # in the order in which they were reached. `2 * a` is the start of activity a, `2 * a + 1` its finish
    length: int = 0
    seen_in: Ints  # by node: the last search that reached it
    # By activity, the last search in which:
    worked_in: Ints  # the chain ran through its work
    timed_in: Ints  # a link to its finish set its start, so that with more work it would just have begun sooner


def new_chain(sizes: Sizes) -> Chain:
    """Memory for the chains of any project within these sizes."""
    count = sizes.activities
    return Chain(nodes=ints(2 * count), seen_in=ints(2 * count), worked_in=ints(count), timed_in=ints(count))


@compiled
def find_chain(chain: Chain, dates: Player, tables: Tables, mode: Ints, today: int) -> None:
    """Find the chain of an episode with these dates and modes. It stops at work that had started before `today`."""
    chain.search += 1
    chain.length = 0
    for activity in range(tables.activities):
        if dates.finish[activity] == dates.makespan:
            _reach(chain, 2 * activity + FINISH)
    position = 0
    while position < chain.length:
        node = chain.nodes[position]
        position += 1
        activity = node >> 1
        if node & FINISH:
            _explain_finish(chain, dates, tables, activity)
        elif dates.start[activity] >= today:
            _explain_start(chain, dates, tables, mode, activity, today)


@inlined
def length_counts(chain: Chain, tables: Tables, activity: int) -> bool:
    """Whether the project would have finished later if this activity had taken longer."""
    first_piece = activity
    if WIDE and not is_repeat(tables, activity):
        first_piece = tables.extensions.owner[activity]
    return chain.worked_in[activity] == chain.search and chain.timed_in[first_piece] != chain.search


@inlined
def _reach(chain: Chain, node: int) -> None:
    """Add a node to the chain, unless it is there."""
    if chain.seen_in[node] != chain.search:
        chain.seen_in[node] = chain.search
        chain.nodes[chain.length] = node
        chain.length += 1


@inlined
def _source_node(tables: Tables, link: int) -> int:
    """The start or finish from which a link counts."""
    links = tables.predecessors
    side = links.kind[link] & FROM_FINISH if WIDE else FINISH
    return 2 * links.other[link] + side


@inlined
def _explain_finish(chain: Chain, dates: Player, tables: Tables, activity: int) -> None:
    finish = dates.finish[activity]
    if dates.work_end[activity] == finish:
        chain.worked_in[activity] = chain.search
        _reach(chain, 2 * activity)
    if WIDE:
        links = tables.predecessors
        for link in range(links.first[activity], links.first[activity + 1]):
            if links.kind[link] & TO_FINISH and link_bound(tables, link, dates.start, dates.finish) >= finish:
                _reach(chain, _source_node(tables, link))


@inlined
def _explain_start(chain: Chain, dates: Player, tables: Tables, mode: Ints, activity: int, today: int) -> None:
    links = tables.predecessors
    earliest = max(today, tables.extensions.not_before[activity]) if WIDE else today
    ready = 2 * _own_tick(tables, activity, earliest)  # in half ticks, as `_allowed_from` gives them
    for link in range(links.first[activity], links.first[activity + 1]):
        ready = max(ready, _allowed_from(dates, tables, mode, activity, link))

    ready_tick = (ready + 1) >> 1
    has_waited = _own_tick(tables, activity, dates.start[activity]) > ready_tick
    if has_waited and _reach_last_holders(chain, dates, tables, mode, activity, ready_tick):
        return
    for link in range(links.first[activity], links.first[activity + 1]):
        if _allowed_from(dates, tables, mode, activity, link) == ready:
            _reach(chain, _source_node(tables, link))
            if WIDE and _is_to_the_finish(tables, link):
                chain.timed_in[activity] = chain.search


@inlined
def _own_tick(tables: Tables, activity: int, instant: int) -> int:
    """An instant as a tick of the activity's calendar, so that days off do not look like waiting."""
    if WIDE:
        return tick_at(tables.extensions.clock, tables.extensions.calendar[activity], max(instant, 0))
    return instant


@inlined
def _allowed_from(dates: Player, tables: Tables, mode: Ints, activity: int, link: int) -> int:
    """When a link allowed the start, in half ticks. One whose date was only expected is a half early, to lose a tie."""
    links = tables.predecessors
    if not WIDE:
        return 2 * dates.finish[links.other[link]]
    is_to_finish = links.kind[link] & TO_FINISH
    if tables.extensions.gates.real_dates.are_used:
        tick = _own_tick(tables, activity, real_bound(dates, tables, mode, activity, link))
        if is_to_finish:
            tick -= dates.ticks[mode[activity]]
        return 2 * tick
    tick = _own_tick(tables, activity, link_bound(tables, link, dates.start, dates.finish))
    if is_firm(tables, link):
        return 2 * tick
    if is_to_finish:
        tick -= tables.duration[mode[activity]]
    start_tick = _own_tick(tables, activity, dates.start[activity])
    return 2 * min(tick, start_tick) - 1


@inlined
def _is_to_the_finish(tables: Tables, link: int) -> bool:
    real_dates = tables.extensions.gates.real_dates
    stands_for_finish = real_dates.are_used and real_dates.stands_for_finish[link]
    return tables.predecessors.kind[link] & TO_FINISH != 0 or stands_for_finish


@compiled
def _reach_last_holders(
    chain: Chain, dates: Player, tables: Tables, mode: Ints, activity: int, ready_tick: int
) -> bool:
    """Add the work that last gave back a resource that the activity needs, while it waited. False if none did."""
    # Bisect for how many activities had ended by its start.
    low = 0
    high = dates.ended_count
    while low < high:
        middle = (low + high) >> 1
        if dates.work_end[dates.ended[middle]] <= dates.start[activity]:
            low = middle + 1
        else:
            high = middle

    found_at = -1
    for position in range(low - 1, -1, -1):
        other = dates.ended[position]
        end = dates.work_end[other]
        if end < found_at or _own_tick(tables, activity, end) <= ready_tick:
            break
        if _share_a_resource(tables, mode[activity], mode[other]):
            found_at = end
            chain.worked_in[other] = chain.search
            # If a link held its finish beyond its work, the chain goes straight to its start.
            side = FINISH if dates.finish[other] == end else 0
            _reach(chain, 2 * other + side)
    return found_at >= 0


@inlined
def _share_a_resource(tables: Tables, mode: int, other_mode: int) -> bool:
    uses = tables.uses
    is_shared = False
    for use in range(uses.first[mode], uses.first[mode + 1]):
        for other_use in range(uses.first[other_mode], uses.first[other_mode + 1]):
            is_shared |= uses.resource[use] == uses.resource[other_use]
    return is_shared
