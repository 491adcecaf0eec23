"""The planning problem of one day: the unstarted activities, with their buffers, around what is already running.

The unstarted activities are its *tasks*, numbered in the order of the last plan. The modes that a task may take
are its *options*, fastest first. Days count from today.
"""

from rework_env.kernel.compiler.structs import Floats, IntGrid, Ints, Struct, floats, ints
from rework_env.kernel.core.tables import Links, Sizes, Tables
from rework_env.kernel.decode.profile import Demands, Profile, new_profile


class Direction(Struct):
    """What a decoder needs in order to place tasks forwards from today, or backwards from the end."""

    waits_for: Links
    profile: Profile  # before any task is placed
    release: Ints  # by task: its earliest breakpoint; in the wide variant, its earliest instant
    # Only in the wide variant. Backwards there are no calendars, and all time is roughly in the project's ticks.
    on_calendars: bool = False
    first_day: int = 0
    held_until: Ints  # by task: its earliest finish
    ticks: Ints  # by option


class Problem(Struct):
    _borrowed = ("tables",)

    tables: Tables
    tasks: int = 0
    days_left: int = 0  # until the due date
    penalty: float = 0.0
    busy_until: int = 0  # the last planned finish of a started activity
    forward: Direction
    backward: Direction
    # By activity:
    task: Ints
    buffer: Ints
    running_finish: Ints
    planned_end: Ints  # in the wide variant: the instant at which its work ends, and
    held_finish: Ints  # that of its finish, as far as started activities hold it back
    finish_point: Ints
    # By task:
    activity: Ints
    first_option: Ints
    last_choice: Ints  # the option of the last plan
    # By option:
    mode: Ints
    duration: Ints
    cost: Floats
    demands: Demands
    draw: IntGrid
    # By budget, or by resource:
    budgets: int = 0
    budget_left: Ints
    free_units: Ints


_NO_TABLES = Tables.empty()


def new_problem(sizes: Sizes) -> Problem:
    count = sizes.activities

    def direction() -> Direction:
        other, kind, lag, calendar = (ints(sizes.links) for _ in range(4))
        return Direction(
            waits_for=Links(first=ints(count + 1), other=other, kind=kind, lag=lag, calendar=calendar),
            profile=new_profile(sizes),
            release=ints(count),
            held_until=ints(count),
            ticks=ints(sizes.modes),
        )

    return Problem(
        tables=_NO_TABLES,
        forward=direction(),
        backward=direction(),
        task=ints(count),
        buffer=ints(count),
        running_finish=ints(count),
        planned_end=ints(count),
        held_finish=ints(count),
        finish_point=ints(count),
        activity=ints(count),
        first_option=ints(count + 1),
        last_choice=ints(count),
        mode=ints(sizes.modes),
        duration=ints(sizes.modes),
        cost=floats(sizes.modes),
        demands=Demands(guards=ints(sizes.words), first=ints(sizes.modes), more=ints(sizes.modes, sizes.words)),
        draw=ints(sizes.modes, sizes.budgets),
        budget_left=ints(sizes.budgets),
        free_units=ints(sizes.resources),
    )
