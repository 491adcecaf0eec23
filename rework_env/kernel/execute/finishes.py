"""When activities finish, given that links to a finish can hold one back after its work is done.

Starts and ends of work are *reported* as they become known, in any order. A finish is *firm* once its own work, and
each link that holds it, has reported a date. It then reports to the finishes that it holds in turn.
"""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.compiler.structs import Ints, Struct, ints
from rework_env.kernel.core.links import after_lag
from rework_env.kernel.core.tables import FROM_FINISH, Tables

_FROM_START = 0  # the kind of a link that lacks the bit FROM_FINISH


class Finishes(Struct):
    """What has been reported so far."""

    # By activity:
    at_least: Ints  # the latest date, which is its finish once that is firm
    unreported: Ints  # how many dates are still to come
    # The activities whose finish has become firm, in that order:
    firm: Ints
    firm_count: int = 0


def new_finishes(count: int) -> Finishes:
    """Memory for so many activities."""
    return Finishes(at_least=ints(count), unreported=ints(count), firm=ints(count))


@compiled
def clear_finishes(finishes: Finishes, tables: Tables) -> None:
    """Begin again, with nothing reported."""
    holds = tables.extensions.holds
    finishes.firm_count = 0
    for activity in range(tables.activities):
        finishes.at_least[activity] = 0
        finishes.unreported[activity] = 1  # its own work
    for link in range(holds.first[tables.activities]):
        finishes.unreported[holds.other[link]] += 1


@inlined
def report_start(finishes: Finishes, tables: Tables, activity: int, start: int) -> None:
    """Report a start to the finishes that start-to-finish links hold by it."""
    if _holds_any(tables, activity):
        first = finishes.firm_count
        _tell_held(finishes, tables, activity, _FROM_START, start)
        _pass_on(finishes, tables, first)


@inlined
def report_work_end(finishes: Finishes, tables: Tables, activity: int, end: int) -> None:
    """Report the end of an activity's work to its own finish."""
    first = finishes.firm_count
    _report(finishes, activity, end)
    if _holds_any(tables, activity):
        _pass_on(finishes, tables, first)


@inlined
def _holds_any(tables: Tables, activity: int) -> bool:
    """Whether a link leads from it to the finish of another. Few activities have one."""
    return tables.extensions.holds.first[activity] < tables.extensions.holds.first[activity + 1]


@compiled
def _pass_on(finishes: Finishes, tables: Tables, first: int) -> None:
    """Report the finishes from position `first` of `firm` on, and those that become firm by that."""
    while first < finishes.firm_count:
        activity = finishes.firm[first]
        _tell_held(finishes, tables, activity, FROM_FINISH, finishes.at_least[activity])
        first += 1


@inlined
def _tell_held(finishes: Finishes, tables: Tables, activity: int, source: int, date: int) -> None:
    """Report an activity's start or finish, as `source` says, along the links that count from it."""
    holds = tables.extensions.holds
    for link in range(holds.first[activity], holds.first[activity + 1]):
        if holds.kind[link] & FROM_FINISH == source:
            _report(finishes, holds.other[link], after_lag(tables, holds, link, date))


@inlined
def _report(finishes: Finishes, activity: int, date: int) -> None:
    finishes.at_least[activity] = max(finishes.at_least[activity], date)
    finishes.unreported[activity] -= 1
    if finishes.unreported[activity] == 0:
        finishes.firm[finishes.firm_count] = activity
        finishes.firm_count += 1
