"""From a task's assignments to its demands and parts, and from a file's constraints and times to the model's."""

from datetime import date, datetime

import pytest

from rework_env import Calendar, Link, Mode, Part, ProjectError, Spread
from rework_env.formats.programs import calendars
from rework_env.formats.programs.calendars import CalendarShelf, Hours
from rework_env.formats.tasks.constraints import fix_external_links, limits_of, shorten_overruled_links
from rework_env.formats.tasks.demands import settle_demands
from rework_env.formats.tasks.progress import data_date
from rework_env.formats.tasks.task_list import Actuals, Assignment, Constraint, Kind, Task, TaskList, Window
from rework_env.formats.tasks.ticks import choices_of_ticks, ticks_for
from rework_env.formats.tasks.workdays import Workdays
from tests.support.samples import MONDAY

MORNINGS = Calendar("Mornings", dict.fromkeys(["mon", "tue", "wed", "thu", "fri"], "8-12"))


def start(day):
    """In March 2027, of which the 1st is a Monday."""
    return datetime(2027, 3, day, 8)


def end(day, hour=17):
    return datetime(2027, 3, day, hour)


def listed(*tasks, **more):
    listing = TaskList("p", "test", list(tasks), start=MONDAY, calendars=[Calendar(), MORNINGS], **more)
    return listing, Workdays(listing, MONDAY)


def crew(*windows, name="Crew", units=1, **more):
    return Assignment(name, units, windows or (Window(),), **more)


def settled(*assignments, days=4, finish=4, shows_splits=True, **more):
    """The demands of a task that begins on Monday: those of its mode, or each part's days, demands and gap."""
    task = Task("A", modes=[Mode(days)], assignments=list(assignments), start=start(1), finish=end(finish), **more)
    settle_demands(listed(task, shows_splits=shows_splits)[0])
    return [(part.duration, dict(part.demands), part.gap) for part in task.parts] or task.modes[0].demands


@pytest.mark.parametrize(("work", "units"), [(None, 2), (8, 2), (8.07, 2), (8.12, 2.03), (7.93, 2), (4, 1), (1, 0.25)])
def test_the_units_are_the_work_over_the_days_unless_that_is_within_a_hundredth_of_the_nominal(work, units):
    assert settled(crew(Window(work=work), units=2)) == {"Crew": units}
    assert settled(crew(units=2, whole_work=work), done=Actuals(1)) == {"Crew": units}


def test_assignments_of_one_resource_add_up_and_those_of_nothing_are_left_out():
    others = crew(name=None), crew(name="Idle", units=0), crew(Window(work=0), name="Spare")
    assert settled(crew(), crew(units=0.5), *others) == {"Crew": 1.5}
    assert settled(crew(units=2, whole_work=9), days=0) == {"Crew": 2}
    assert settled(crew(whole_work=2), done=Actuals(0.5, remaining=0)) == {"Crew": 0.5}


@pytest.mark.parametrize(
    ("window", "parts"),
    [
        (Window(start(2), end(3)), [(1, {}, 0), (2, {"Crew": 2}, 0), (1, {}, 0)]),
        (Window(start(3), end(12)), [(2, {}, 0), (2, {"Crew": 2}, 0)]),
        (Window(finish=end(1), work=3), [(1, {"Crew": 3}, 0), (3, {}, 0)]),
        (Window(delay=1, work=4), [(1, {}, 0), (2, {"Crew": 2}, 0), (1, {}, 0)]),
        (Window(delay=3), [(3, {}, 0), (1, {"Crew": 2}, 0)]),
        (Window(start(1), delay=3), {"Crew": 2}),
        (Window(start(5), end(12)), {"Crew": 2}),
    ],
)
def test_a_task_is_cut_where_an_assignment_begins_or_ends(window, parts):
    assert settled(crew(window, units=2)) == parts


def test_a_time_in_which_no_assignment_goes_on_is_a_gap():
    first = crew(Window(start(1), end(2)), Window(start(5), end(5)))
    second = crew(Window(start(2), end(2)), Window(start(8), end(8)), name="Van")
    assert settled(first, second, finish=8) == [
        (1, {"Crew": 1}, 0),
        (1, {"Crew": 1, "Van": 1}, 0),
        (1, {"Crew": 1}, 2),
        (1, {"Van": 1}, 0),
    ]


@pytest.mark.parametrize(
    ("first_ends", "shows_splits", "parts"),
    [
        (1, True, [(1, {"Crew": 0.5}, 0), (5, {"Crew": 0.5}, 2)]),
        (4, True, [(3, {"Crew": 0.5}, 0), (3, {"Crew": 0.5}, 2)]),
        (1, False, {"Crew": 0.5}),
    ],
)
def test_dates_that_do_not_fit_the_duration_give_mean_demands_and_one_gap(first_ends, shows_splits, parts):
    """Three days of work in a task of 6 days, whose dates span 8."""
    work = crew(Window(start(1), end(first_ends), 1), Window(start(10), end(10), 2))
    assert settled(work, days=6, finish=10, shows_splits=shows_splits) == parts


@pytest.mark.parametrize(
    ("finish", "window", "parts"),
    [
        (15, Window(start(3), end(15)), [(2, {}, 0), (8, {"Crew": 1}, 0)]),
        (11, Window(start(3), end(11)), [(2, {}, 0), (8, {"Crew": 1}, 0)]),
        (15, Window(start(1), end(2)), [(2, {"Crew": 1}, 0), (8, {}, 0)]),
        (15, Window(start(15), end(15)), {"Crew": 1}),
        (16, Window(start(3), end(16)), {"Crew": 1}),
    ],
)
def test_dates_that_miss_a_duration_by_up_to_a_tenth_are_fitted_to_it(finish, window, parts):
    assert settled(crew(window), days=10, finish=finish) == parts


@pytest.mark.parametrize("progress", [Actuals(0.5), Actuals(0.1, remaining=2), Actuals(0.5, remaining_from=start(3))])
def test_only_the_remaining_work_of_a_running_task_is_cut(progress):
    assert settled(crew(Window(start(1), end(3))), done=progress) == [(1, {"Crew": 1}, 0), (1, {}, 0)]


@pytest.mark.parametrize(
    ("crews", "vans", "parts"),
    [
        (Window(), Window(), [(4, {"Crew": 1}, 0), (4, {"Van": 2}, 0)]),
        (Window(), Window(start(3), end(4, 12), 3), [(4, {"Crew": 1}, 0), (1, {"Van": 3}, 1)]),
        (Window(delay=2), Window(work=2, delay=1), [(1, {"Van": 2}, 0), (4, {"Crew": 1}, 2)]),
        (Window(start(1), end(1)), Window(start(1), end(2)), [(4, {}, 0), (1, {"Crew": 1}, 0), (1, {"Van": 2}, 0)]),
        (Window(), Window(work=0), {"Crew": 1}),
    ],
)
def test_resources_on_different_calendars_work_side_by_side(crews, vans, parts):
    assert settled(crew(crews, calendar="Standard"), crew(vans, name="Van", units=2, calendar="Mornings")) == parts


@pytest.mark.parametrize(
    ("rule", "when", "limits"),
    [
        (Constraint.START_AFTER, start(3), (start(3), None)),
        (Constraint.FINISH_AFTER, end(5), (start(4), None)),
        (Constraint.START_BY, start(4), (None, end(5))),
        (Constraint.DEADLINE, end(5), (None, end(5))),
        (Constraint.FINISH_AFTER, 7, (5, None)),
        (Constraint.FINISH_AFTER, 1, (0, None)),
        (Constraint.START_BY, 7, (None, 9)),
    ],
)
def test_a_constraint_on_a_task_of_two_days(rule, when, limits):
    assert limits_of(*listed(Task("A", modes=[Mode(2)], constraints=[(rule, when)])))["A"] == limits


def test_of_a_summarys_constraints_only_those_that_need_no_duration_hold_for_its_tasks():
    rules = [
        (Constraint.FINISH_AFTER, 50),
        (Constraint.START_BY, 1),
        (Constraint.START_AFTER, 4),
        (Constraint.FINISH_BY, 9),
    ]
    summary = Task("S", kind=Kind.SUMMARY, constraints=rules, start=start(22), holds_start=True)
    own = [(Constraint.START_AFTER, 3), (Constraint.DEADLINE, 12)]
    tasks = Task("A", parent="S", modes=[Mode(2)], constraints=own), Task("B", parent="S", modes=[Mode(2)])
    assert limits_of(*listed(summary, *tasks)) == {"A": (4, 9), "B": (start(22), 9)}


def test_a_date_needs_a_start_date_and_a_shift_has_a_limit():
    listing, workdays = listed(
        Task("A", places=["row 2"], modes=[Mode(2)], constraints=[(Constraint.START_BY, end(5))])
    )
    listing.start = None
    with pytest.raises(ProjectError, match="row 2: it has the date 2027-03-05, but the project has no start date"):
        limits_of(listing, workdays)
    assert workdays.shifted(0, 10**12, None) == 10**12
    with pytest.raises(ProjectError, match="days are past the limit of 1,000,000,000,000"):
        workdays.shifted(0, -(10**12) - 1, None)


@pytest.mark.parametrize(
    ("link", "constraints"),
    [
        (Link("X"), [(Constraint.START_AFTER, end(4))]),
        (Link("X", "FF", 1), [(Constraint.FINISH_AFTER, end(5))]),
        (Link("X", "SS", -2), [(Constraint.START_AFTER, datetime(2027, 2, 25, 17))]),
        (Link("Undated"), []),
    ],
)
def test_a_link_from_another_project_becomes_a_date(link, constraints):
    outside = Task("X", kind=Kind.EXTERNAL, start=start(2), finish=end(4)), Task("Undated", kind=Kind.EXTERNAL)
    listing, _ = listed(*outside, Task("A", parent="X", links=[link]))
    fix_external_links(listing)
    assert [(task.constraints, task.links, task.parent) for task in listing.tasks] == [(constraints, [], None)]


@pytest.mark.parametrize(
    ("link", "progress", "lag"),
    [(Link("A"), None, -1), (Link("A", "SS", 5), None, 2), (Link("A", "FF", 1), None, 1), (Link("A"), Actuals(0.5), 0)],
)
def test_a_task_that_is_held_earlier_than_a_link_allows_gets_the_lag_that_its_dates_show(link, progress, lag):
    held = Task("B", links=[link], start=start(3), finish=end(5), overrules_links=True, done=progress)
    shorten_overruled_links(*listed(Task("A", start=start(1), finish=end(3)), held))
    assert held.links == [Link("A", link.type, lag)]


@pytest.mark.parametrize(
    ("progress", "today"),
    [
        (Actuals(0.5), end(3)),
        (Actuals(0.5, start(8)), end(9)),
        (Actuals(0.5, remaining=1), end(4)),
        (Actuals(0.5, remaining=9), start(2)),
        (Actuals(1, finish=end(12)), end(12)),
    ],
)
def test_without_a_status_date_today_is_where_the_progress_ends(progress, today):
    task = Task("A", modes=[Mode(4)], start=start(2), done=progress)
    assert data_date(*listed(task, infers_data_date=True)) == today


@pytest.mark.parametrize(
    ("days", "ticks"),
    [([1, -3], 1), ([0.5, 0.33333], 6), ([0.01], 100), ([0.5, 0.02], 50), ([0.123456], 480), ([0.5, 1e13], 2)],
)
def test_the_fewest_ticks_that_make_some_days_whole(days, ticks):
    assert ticks_for(days) == ticks


@pytest.mark.parametrize(
    ("fields", "moment", "choices"),
    [
        ({}, None, [1]),
        ({}, 2.25, [4, 2]),
        ({}, end(2, 9), [8, 4, 2]),
        ({}, datetime(2027, 3, 2, 8, 1), [480, 96, 32, 8, 4, 2]),
        ({"done": Actuals(0.5, remaining=0.5)}, None, [2]),
        ({"parts": [Part(1), Part(1, gap=0.5)]}, None, [2]),
        ({"links": [Link("B", lag=0.5)]}, None, [2]),
        ({"risk": {"spread": Spread("triangular", 0.75, 1)}}, None, [2]),
        ({"risk": {"spread": Spread("triangular", 1, 1.25)}}, None, [2]),
        ({"calendar": "Mornings"}, datetime(2027, 3, 2, 23, 59), [8, 4, 2]),
        ({"calendar": "Mornings"}, datetime(2027, 3, 2, 20, 30), [16, 8, 4, 2]),
    ],
)
def test_the_ticks_that_a_task_of_two_days_and_a_moment_need(fields, moment, choices):
    assert choices_of_ticks(*listed(Task("A", modes=[Mode(2)], **fields)), [moment]) == choices


def test_calendars_are_joined_and_met_day_by_day():
    holiday = date(2027, 3, 8)
    early = Hours("Early", {"mon": "6-12", "tue": "6-12"}, {holiday: ""})
    late = Hours("Late", {"mon": "10-18", "tue": "12-18"})
    both, either = calendars.when_all_work([early, late]), calendars.when_any_works([early, late, late])
    assert [(hours.name, hours.week["mon"], hours.week["tue"], hours.on(holiday)) for hours in (both, either)] == [
        ("Early + Late", "10:00-12:00", "", ""),
        ("Early + Late", "06:00-18:00", "06:00-18:00", "10:00-18:00"),
    ]
    assert calendars.when_any_works([Hours("x" * 81)]).name == "x" * 80
    assert [calendars.day_text([shift]) for shift in [(1320, 360), (1320, 0), (480, 480)]] == [
        "00:00-06:00 22:00-24:00",
        "22:00-24:00",
        "00:00-24:00",
    ]


def test_exceptions_are_kept_from_the_files_first_date_until_ten_years_past_its_last():
    first, last = calendars.dates_of_interest([start(9), None, start(2)])
    assert (first, last) == (date(2027, 3, 2), date(2037, 3, 6))
    assert calendars.dates_of_interest([])[0] == date(2000, 1, 1)
    assert (calendars.dates_of_interest([start(2), datetime(9000, 1, 1)])[1] - first).days == 200 * 365
    listing = TaskList("p", "test")
    days = [date(2027, 3, 1), first, last, date(2037, 3, 9)]
    CalendarShelf(listing, Hours("Main", {"mon": "8-16"}, dict.fromkeys(days, "9-10")), (first, last))
    assert list(listing.calendars[0].exceptions) == [first, last]


def test_calendars_past_the_first_two_hundred_are_taken_as_the_projects():
    listing = TaskList("p", "test")
    shelf = CalendarShelf(listing, Hours("Main", {"mon": "8-16"}), (date.min, date.max))
    names = [shelf.name_of(Hours(f"C{n}", {"tue": f"0-{1 + n // 60}:{n % 60:02}"})) for n in range(200)]
    assert (names[-2:], len(listing.calendars)) == (["C198", "Main"], 200)
