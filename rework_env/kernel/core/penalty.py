"""What lateness costs: all that charges it asks `penalty_at`. The searches steer by the rate `Tables.penalty`."""

from rework_env.kernel.compiler.compiling import WIDE, compiled, inlined
from rework_env.kernel.core.progress import day_number
from rework_env.kernel.core.tables import CalendarPenalty, Tables


@inlined
def penalty_at(tables: Tables, instant: int) -> float:
    """The penalty for finishing at an instant, which is also what has accrued by then."""
    if WIDE and tables.extensions.calendar_penalty.dates:
        return calendar_penalty_at(tables.extensions.calendar_penalty, instant)
    return tables.penalty * max(0, day_number(tables, instant) - tables.due_date)


@compiled
def calendar_penalty_at(penalty: CalendarPenalty, instant: int) -> float:
    """The dates are counted as in `model/late_dates.py`: take whole periods off, and bisect the table."""
    past_the_table = instant - penalty.first_instant[penalty.dates - 1]
    periods = max(past_the_table // penalty.period_instants + 1, 0)
    within = instant - periods * penalty.period_instants
    low = 0
    high = penalty.dates
    while low < high:
        middle = (low + high) // 2
        if penalty.first_instant[middle] <= within:
            low = middle + 1
        else:
            high = middle
    return penalty.per_date * (low + periods * penalty.period_dates)
