"""From a task list to a project: its start, ticks, outline, costs, capacities and progress. 1 March is a Monday."""

from datetime import date, datetime

import pytest

from rework_env import Calendar, CapacityChange, Link, Mode, Part, ProjectError, Resource
from rework_env.formats.draft import Draft, Overrides
from rework_env.formats.tasks.building import build_project
from rework_env.formats.tasks.capacities import raise_capacities
from rework_env.formats.tasks.constraints import fix_external_links, shorten_overruled_links
from rework_env.formats.tasks.costs import Cost, charge, hand_down_costs
from rework_env.formats.tasks.demands import settle_demands
from rework_env.formats.tasks.outline import ancestors, nest_by_level, settle_outline
from rework_env.formats.tasks.progress import data_date, settle_progress
from rework_env.formats.tasks.task_list import Actuals, Constraint, Kind, Task, TaskList, Window
from rework_env.formats.tasks.ticks import choices_of_ticks, ticks_for
from rework_env.model.timeline import UNDATED_START, TooFineError
from tests.formats.programs.test_demands_over_time import MORNINGS, crew, end, listed, settled, start
from tests.support.files import parts
from tests.support.notes import told
from tests.support.samples import CREW, MONDAY

pytestmark = pytest.mark.filterwarnings("ignore:.*no (due date|penalty)")


def work(key, days, *links, **more):
    return Task(key, places=[f"row {key}", "a later row"], modes=[Mode(days)], links=list(links), **more)


def built(*tasks, given=(), **settings):
    """The project and the notes. `given` holds the user's overrides."""
    listing = TaskList("p", "test", list(tasks), **{"start": MONDAY} | settings)
    return build_project(listing, "p", Overrides(**dict(given))), told(listing.notes)


# The start, the due date and the holidays


@pytest.mark.parametrize(
    ("first_day", "rules", "given", "project_start"),
    [
        (3, [Constraint.START_AFTER], {}, 3),
        (3, [Constraint.FINISH_AFTER], {}, 3),
        (3, [], {}, 8),
        (3, [Constraint.START_AFTER], {"start_date": start(8)}, 8),
        (9, [Constraint.START_AFTER], {}, 8),
    ],
)
def test_a_task_with_a_date_of_its_own_may_precede_the_files_start(first_day, rules, given, project_start):
    task = work("A", 1, start=start(first_day), constraints=[(rule, start(first_day)) for rule in rules])
    assert built(task, start=start(8), given=given)[0].start_date == start(project_start)


def test_only_tasks_that_nothing_else_holds_are_kept_from_moving_forward_with_day_0():
    early = work("Early", 1, start=start(3), constraints=[(Constraint.START_AFTER, start(3))])
    on_time = work("On time", 1, start=start(8), constraints=[(Constraint.START_AFTER, start(4))])
    project, _ = built(early, work("Linked", 1, Link("Early")), work("Free", 1), on_time, start=start(8))
    assert [activity.not_before for activity in project.activities] == [start(3), None, start(8), start(8)]


def test_a_bare_date_is_the_start_of_the_status_day_and_the_end_of_the_due_day():
    project, _ = built(work("A", 9), given={"day": date(2027, 3, 3), "due_date": date(2027, 3, 3)})
    assert (project.status.day, project.due_date) == (2, 3)


@pytest.mark.parametrize(
    ("settings", "due"), [({}, 2), ({"finish": end(4)}, 4), ({"due_date": 7}, 7), ({"start": None}, 0)]
)
def test_without_a_due_date_a_dated_project_is_due_when_its_file_finishes(settings, due):
    assert built(work("A", 2, finish=end(2)), **settings)[0].due_date == due


@pytest.mark.parametrize(
    ("task", "begins", "is_noted"),
    [
        (work("B", 1, calendar="elapsed"), None, True),
        (work("B", 1, Link("A", lag=1, calendar="elapsed")), None, True),
        (work("B", 1, calendar="elapsed"), MONDAY, False),
        (work("B", 1, Link("A")), None, False),
    ],
)
def test_elapsed_time_without_a_start_date_is_noted(task, begins, is_noted):
    note = "elapsed time needs a start date, so taking a Monday; --start-date gives another"
    assert built(work("A", 1), task, start=begins)[1] == [note] * is_noted


def test_without_a_start_date_the_files_holidays_are_left_out_and_the_users_are_refused():
    _, notes = built(work("A", 1), start=None, holidays=[date(2027, 3, 2)])
    assert notes == ["the holidays were not used, as there is no start date; give --start-date"]
    with pytest.raises(ProjectError, match="holidays need a start date"):
        built(work("A", 1), start=None, given={"holidays": [date(2027, 3, 2)]})


@pytest.mark.parametrize(("days", "lag", "last_year"), [(198, 0, 2030), (199, -5, 2031), (99, 100, 2031)])
def test_holidays_are_entered_for_four_years_and_one_more_for_each_200_days_of_work_and_lags(days, lag, last_year):
    project, _ = built(work("A", 1), work("B", days, Link("A", lag=lag)), holidays=["IT"])
    assert max(project.calendars[0].exceptions).year == last_year


# Ticks


@pytest.mark.parametrize(
    "settings",
    [
        {"tasks": [work("A", 1, constraints=[(Constraint.START_AFTER, 0.25)])]},
        {"tasks": [work("A", 0, done=Actuals(1, 0.25, 0.25))], "data_date": 1},
        {"tasks": [work("A", 1)], "resources": [Resource("Crew", 1, changes=(CapacityChange(0.25, 2),))]},
    ],
)
def test_constraints_progress_and_changes_of_capacity_fall_on_ticks(settings):
    listing = TaskList("p", "test", **settings)
    assert build_project(listing, "p", Overrides()).ticks_per_day == 4


def test_calendars_that_are_too_long_to_follow_by_the_minute_get_coarser_ticks(monkeypatch):
    finish = Draft.finish
    finest = 2

    def finish_if_coarse(draft, *arguments):
        if draft.extensions["ticks_per_day"] > finest:
            raise TooFineError("too fine")
        return finish(draft, *arguments)

    monkeypatch.setattr(Draft, "finish", finish_if_coarse)
    project, notes = built(work("A", 1 + 1 / 480))
    assert (project.ticks_per_day, project.activities[0].modes[0].duration) == (2, 1)
    assert notes[0] == "the calendars are too long to follow by the minute, so times were rounded"
    finest = 1
    with pytest.raises(TooFineError):
        built(work("A", 1 + 1 / 480))


@pytest.mark.parametrize(
    ("days", "lag", "rounded", "is_noted"),
    [
        (0, 0, (0, 0), False),
        (0.1, 0, (1, 0), True),
        (1, 0.1, (1, 0), True),
        (1 + 0.5 / 480, -1, (1, -1), False),
        (1 + 1 / 480, 2, (1, 2), True),
    ],
)
def test_work_takes_a_tick_however_short_and_rounding_by_a_minute_is_noted(days, lag, rounded, is_noted):
    project, notes = built(work("A", 1), work("B", days, Link("A", "SS", lag)), ticks_per_day=1)
    task = project.activities[1]
    assert (task.modes[0].duration, task.predecessors[0].lag) == rounded
    assert notes == ["times were rounded to 1/1 of a day: B"] * is_noted


def test_lags_and_gaps_of_a_task_on_elapsed_time_are_in_its_own_days():
    """With one tick to a working day of 8 hours, a day on the clock has three."""
    task = work("B", 2, Link("A", "SS", 1 / 3), calendar="elapsed", parts=[Part(1), Part(1, gap=1 / 3)])
    project, notes = built(work("A", 1), task, ticks_per_day=1)
    assert (project.activities[1].predecessors[0].lag, project.activities[1].parts[1].gap) == (1 / 3, 1 / 3)
    assert notes == []


def test_a_lag_on_the_clock_needs_the_ticks_of_its_minutes():
    """1/96 of 24 hours is a quarter of an hour, and 1/32 of a working day."""
    for task in (
        work("A", 0, Link("B", lag=1 / 96), calendar="elapsed"),
        work("A", 0, Link("B", "FS", 1 / 96, "elapsed")),
    ):
        assert choices_of_ticks(*listed(task), [])[0] == 32
    assert ticks_for([10**12 - 0.5]) == 2


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ([Part(1, CREW), Part(1)], [(3, CREW, 0), (1, {}, 0)]),
        ([Part(1, CREW), Part(0.1, {"Crew": 2}), Part(3)], [(1, CREW, 0), (3, {}, 0)]),
        ([Part(1), Part(3, CREW, gap=1), Part(2)], [(2, CREW, 0), (2, {}, 0)]),
    ],
)
def test_parts_are_counted_back_from_the_end_of_four_days(given, expected):
    project, _ = built(work("A", 4, parts=given), resources=[Resource("Crew", 2)], ticks_per_day=1)
    assert parts(project.activities[0]) == expected


@pytest.mark.parametrize(
    ("own", "ticks", "kept"), [(None, None, None), ("Mornings", None, "Standard"), (None, 8, "Standard")]
)
def test_that_a_lag_is_on_the_projects_calendar_goes_without_saying(own, ticks, kept):
    task = work("B", 1, Link("A", "SS", 1, "Standard"), calendar=own)
    project, _ = built(work("A", 1), task, calendars=[Calendar(), MORNINGS], ticks_per_day=ticks)
    assert project.activities[1].predecessors[0].calendar == kept


def test_a_change_of_capacity_on_day_0_stays_there():
    project, _ = built(work("A", 1), resources=[Resource("Crew", 1, changes=(CapacityChange(0, 2),))])
    assert [change.day for change in project.resources[0].changes] == [0]


@pytest.mark.parametrize(
    ("days", "when", "stated", "expected"),
    [
        (0, start(2), None, True),
        (0, end(2, 13), None, True),
        (0, datetime(2027, 3, 2, 8, 1), None, False),
        (0, datetime(2027, 3, 2, 7, 59), None, False),
        (0, end(2), None, False),
        (0, None, None, False),
        (1, start(2), None, False),
        (0, start(2), False, False),
        (0, end(2), True, True),
    ],
)
def test_a_milestone_at_the_minute_at_which_work_begins_is_a_start_milestone(days, when, stated, expected):
    assert built(work("A", days, start=when, start_milestone=stated))[0].activities[0].start_milestone == expected


@pytest.mark.parametrize(("hours", "minutes"), [(7.5, 450), (0.001, 1), (None, 240)])
def test_a_day_is_as_long_as_the_file_says_or_as_on_its_first_calendar(hours, minutes):
    assert TaskList("p", "test", calendars=[MORNINGS, Calendar()], hours_per_day=hours).day_minutes == minutes


def test_a_task_lasts_as_long_as_its_first_mode():
    assert [Task("A", modes=modes).duration for modes in ([], [Mode(2), Mode(3)])] == [0, 2]


def test_a_day_number_stands_for_the_morning_on_which_work_goes_on():
    _, workdays = listed()
    assert [workdays.as_date(day) for day in (-1, 0, 1)] == [start(1), start(1), start(2)]
    assert workdays.shifted(start(2), -5, None, ending=True) == start(1)
    assert workdays.shifted(start(1), 1, None) == start(2)


@pytest.mark.parametrize(
    ("days", "is_start_milestone", "held"),
    [(1, False, start(3)), (0, True, start(4)), (0, False, end(3)), (3, False, None)],
)
def test_a_late_task_is_held_to_the_morning_and_a_finish_milestone_to_the_evening(days, is_start_milestone, held):
    late = work("Late", days, as_late_as_possible=True, start_milestone=is_start_milestone)
    other = work("C", 1, calendar="Mornings")  # with several calendars, a day number would not do
    project, _ = built(
        late, work("A", 3), work("B", 1, Link("A"), Link("Late")), other, calendars=[Calendar(), MORNINGS]
    )
    assert project.activities[0].not_before == held


# Links that become dates


def test_a_lag_from_another_project_counts_on_its_own_calendar_or_else_the_tasks():
    """A day's 8 hours take two mornings."""
    outside = Task("X", kind=Kind.EXTERNAL, finish=end(1))
    tasks = work("A", 1, Link("X", "FS", 1, "Mornings")), work("B", 1, Link("X", lag=1), calendar="Mornings")
    fix_external_links(listed(outside, *tasks)[0])
    assert [task.constraints for task in tasks] == [[(Constraint.START_AFTER, end(3, 12))]] * 2


@pytest.mark.parametrize(
    ("link", "more", "lag"),
    [
        (Link("A", "SS", 5, "Mornings"), {"start": start(3)}, 1),
        (Link("A", "SS", 5), {"start": start(3), "calendar": "Mornings"}, 1),
        (Link("A", "SS", 2.5), {"start": start(3)}, 2),
        (Link("A", "SS", 1.5), {"start": start(3)}, 1.5),
        (Link("A", "SS", 2 + 1e-12), {"start": start(3)}, 2 + 1e-12),
        (Link("A", "SS", 5), {}, 5),
        (Link("Gone", "SS", 5), {"start": start(3)}, 5),
    ],
)
def test_an_overruled_lag_is_counted_on_its_calendar_if_both_ends_have_dates(link, more, lag):
    held = work("B", 1, link, overrules_links=True, **more)
    shorten_overruled_links(*listed(work("A", 1, start=start(1)), held))
    assert held.links[0].lag == lag


def test_a_date_without_a_start_date_is_refused_by_the_tasks_first_row():
    with pytest.raises(ProjectError, match=r"^row A: it has the date 2027-03-02"):
        built(work("A", 1, constraints=[(Constraint.START_AFTER, start(2))]), start=None)


# The outline


def test_each_task_goes_under_the_nearest_one_of_a_lower_level():
    tasks = [Task(key) for key in "ABCDEF"]
    nest_by_level(zip(tasks, [1, 2, 4, 3, 2, 1], strict=True))
    assert [task.parent for task in tasks] == [None, "A", "B", "B", "A", None]


@pytest.mark.parametrize(("modes", "cost"), [([], 0), ([Mode(5, 3, fixed_cost=4), Mode(1, 99)], 7)])
def test_in_a_file_of_summaries_alone_the_last_is_a_milestone(modes, cost):
    summaries = [Task(key, kind=Kind.SUMMARY) for key in "ABC"]
    listing, _ = listed(*summaries, Task("D", kind=Kind.SUMMARY, modes=modes))
    settle_outline(listing)
    assert [(task.id, task.modes) for task in listing.work] == [("D", [Mode(0, fixed_cost=cost)])]
    assert told(listing.notes) == ["the file holds no work, so its summary is planned as a milestone: D"]


@pytest.mark.parametrize(
    ("tasks", "message"),
    [
        ([work("A", 1, parent="G")], "row A: unknown group 'G'"),
        ([work("A", 1, parent="A")], "row A: the outline is circular, or past the limit of 100 levels"),
        ([work("A", 1), Task("A", places=["row 8", "row 9"])], "row 8: the id 'A' is taken by row A"),
        ([work("A", 1)] * 60_001, "60,001 tasks are past the limit of 60,000"),
    ],
)
def test_an_outline_that_is_refused(tasks, message):
    with pytest.raises(ProjectError, match=f"^{message}$"):
        settle_outline(listed(*tasks)[0])


def test_a_task_may_lie_under_a_hundred_summaries():
    tasks = {str(depth): work(str(depth), 1, parent=str(depth - 1) if depth else None) for depth in range(102)}
    assert len(list(ancestors(tasks["100"], tasks))) == 100
    with pytest.raises(ProjectError, match="100 levels"):
        list(ancestors(tasks["101"], tasks))


def test_a_chain_through_an_inactive_task_holds_for_one_that_starts_as_the_first_finishes():
    last = work("C", 1, Link("B"), start=end(1))
    listing, _ = listed(work("A", 1, finish=end(1)), work("B", 1, Link("A"), kind=Kind.INACTIVE), last)
    settle_outline(listing)
    assert last.links == [Link("A")]
    assert told(listing.notes) == ["inactive tasks are not work, and were left out with their costs: B (row B)"]


@pytest.mark.parametrize(("kind", "source"), [("SF", "A"), ("FS", "G")])
def test_only_a_link_from_a_summarys_start_counts_from_its_first_task(kind, source):
    follower = work("B", 1, Link("G", kind))
    settle_outline(listed(Task("G"), work("A", 1, parent="G", start=start(1)), follower)[0])
    assert follower.links == [Link(source, kind)]


# Costs and capacities


def test_a_charge_keeps_eight_decimals_and_gives_a_task_without_modes_one_of_no_length():
    task = Task("A")
    charge(task, Cost(1.123456789, fixed=1), None)
    assert task.modes == [Mode(0, 0.12345679, fixed_cost=1)]


@pytest.mark.parametrize(
    ("dates", "share"),
    [
        ({"start": start(2), "finish": start(4)}, 6),
        ({"start": start(1), "finish": start(3)}, 0),
        ({"start": start(5), "finish": start(9)}, 0),
        ({"start": start(9)}, 6),
        ({"finish": start(2)}, 6),
        ({}, 6),
    ],
)
def test_level_of_effort_is_shared_with_any_task_that_its_dates_do_not_rule_out(dates, share):
    """It costs 12, and runs from the morning of the 3rd to that of the 5th."""
    effort = Task("E", kind=Kind.LEVEL_OF_EFFORT, modes=[Mode(2, 12), Mode(2)], start=start(3), finish=start(5))
    tasks = work("A", 1, start=start(3), finish=end(3)), work("B", 1, **dates)
    listing, _ = listed(*tasks)
    hand_down_costs(listing, [effort, *tasks])
    assert [task.modes[0].cost for task in tasks] == [12 - share, share]
    assert told(listing.notes)[0].endswith("that they span: E (12.00)")


def test_a_cost_with_no_work_to_carry_it_goes_nowhere():
    listing, _ = listed()
    hand_down_costs(listing, [Task("E", kind=Kind.LEVEL_OF_EFFORT, modes=[Mode(2, 12)])])
    assert told(listing.notes) == []


CHANGING = Resource("Crew", 1, changes=(CapacityChange(5, 1),))


@pytest.mark.parametrize(
    ("resource", "given", "settings", "capacity"),
    [
        (Resource("Crew", 1), {}, {"raises_capacities": False}, 3),
        (CHANGING, {}, {"raises_capacities": False}, 1),
        (CHANGING, {}, {}, 3),
        (Resource("Crew", 1), {"crew": 1}, {}, 1),
        (Resource("Crew", 1, renewable=False), {}, {}, 1),
    ],
)
def test_which_capacities_are_raised_to_the_three_units_that_a_task_needs(resource, given, settings, capacity):
    listing, _ = listed(Task("A", modes=[Mode(1, 0, {"Crew": 3})]), resources=[resource], **settings)
    raise_capacities(listing, given)
    assert (listing.resources[0].last_capacity, len(told(listing.notes))) == (capacity, capacity > 1)


@pytest.mark.parametrize(("share", "today", "units"), [(1, 5, 1), (1, None, 3), (0.5, 5, 3)])
def test_work_that_a_status_has_finished_is_cut_to_the_capacity_instead(share, today, units):
    task = Task("A", modes=[Mode(1, 0, {"Crew": 3})], done=Actuals(share))
    listing, _ = listed(task, resources=[Resource("Crew", 1)], data_date=today)
    raise_capacities(listing, {})
    assert (listing.resources[0].capacity, task.modes[0].demands) == (units, {"Crew": units})


def test_the_demand_of_a_part_alone_raises_a_capacity_and_a_long_name_is_cut_in_the_note():
    name = "x" * 50
    listing, _ = listed(work("A", 1, parts=[Part(1, {name: 0.5})]), resources=[Resource(name, 0.25)])
    raise_capacities(listing, {})
    assert told(listing.notes)[0].endswith(f"which was raised: '{'x' * 36}... from 0.25 to 0.5")


def test_earlier_capacities_stay_where_one_of_them_holds_the_work():
    resource = Resource("Crew", 1, changes=(CapacityChange(2, 3), CapacityChange(5, 2)))
    listing, _ = listed(Task("A", modes=[Mode(1, 0, {"Crew": 3})]), resources=[resource])
    raise_capacities(listing, {})
    assert listing.resources == [Resource("Crew", 1, changes=(CapacityChange(2, 3), CapacityChange(5, 3)))]


def test_no_capacity_is_raised_if_some_mode_just_fits():
    task = Task("A", modes=[Mode(1, 0, {"Van": 2}), Mode(1, 0, {"Crew": 5})])
    listing, _ = listed(task, resources=[Resource("Van", 1), Resource("Crew", 5)])
    raise_capacities(listing, {})
    assert [resource.capacity for resource in listing.resources] == [1, 5]


# Assignments


def test_resources_go_side_by_side_only_on_different_calendars_and_each_in_one_window():
    van = crew(name="Van", calendar="Mornings")
    assert settled(crew(calendar="Mornings"), van) == {"Crew": 1, "Van": 1}
    twice = crew(Window(start(1), end(2)), Window(start(3), end(4)), calendar="Standard")
    assert settled(twice, van) == {"Crew": 1, "Van": 1}


@pytest.mark.parametrize(
    ("window", "expected"),
    [
        (Window(start(1), end(3)), [(4, {}, 0), (3, CREW, 0), (0.5, {"Van": 1}, 0)]),
        (Window(start(2), work=4), [(4, CREW, 0), (0.5, {"Van": 1}, 0)]),
    ],
)
def test_a_task_that_outlasts_its_resources_by_a_day_has_a_part_of_its_own(window, expected):
    van = crew(Window(start(1), end(1, 12)), name="Van", calendar="Mornings")
    assert settled(crew(window, calendar="Standard"), van) == expected


@pytest.mark.parametrize(("count", "kept"), [(50, 50), (51, 0)])
def test_a_task_has_at_most_fifty_parts(count, kept):
    side_by_side = [crew(name=f"R{n}", calendar="Mornings" if n else "Standard") for n in range(count)]
    in_turn = [crew(Window(work=1, delay=n), name=f"R{n}") for n in range(count)]
    for assignments in side_by_side, in_turn:
        task = work("A", count, assignments=assignments)
        project, _ = built(
            task, resources=[Resource(f"R{n}", 1) for n in range(count)], calendars=[Calendar(), MORNINGS]
        )
        assert len(project.activities[0].parts) == kept


def test_stretches_with_the_same_demands_are_one_part_unless_a_gap_parts_them():
    windows = [Window(start(day), end(day)) for day in (1, 2, 3, 5)]
    van = crew(Window(start(1), end(1)), name="Van")
    assert settled(crew(*windows), van, finish=5) == [(1, {"Crew": 1, "Van": 1}, 0), (2, CREW, 0), (1, CREW, 1)]


def test_a_later_part_grows_by_its_own_days():
    van = crew(Window(start(1), end(2)), name="Van")
    assert settled(crew(Window(start(3), end(3)), Window(start(4), end(4))), van) == [(2, {"Van": 1}, 0), (2, CREW, 0)]


def test_windows_that_touch_leave_no_gap_so_dates_a_minute_too_long_are_fitted():
    late = datetime(2027, 3, 5, 8, 1)
    assignments = [crew(Window(start(1), end(1))), crew(Window(start(2), late), name="Van")]
    task = work("A", 4, assignments=assignments, start=start(1), finish=late)
    settle_demands(listed(task, shows_splits=True)[0])
    assert parts(task) == [(1, CREW, 0), (3, {"Van": 1}, 0)]


def test_a_task_with_an_actual_finish_takes_its_whole_work_whatever_its_share():
    assert settled(crew(Window(work=1), whole_work=8), done=Actuals(0, finish=end(4))) == {"Crew": 2}


def test_a_resource_that_begins_before_its_task_has_no_delay():
    assignments = [crew(name="Van", calendar="Mornings"), crew(Window(start(1), end(2)), calendar="Standard")]
    task = work("B", 1, assignments=assignments, start=start(2), finish=end(2))
    settle_demands(listed(work("A", 1, assignments=[crew()], start=start(1)), task)[0])
    assert parts(task) == [(1, {"Van": 1}, 0), (2, CREW, 0)]


def test_a_window_without_work_is_a_gap():
    windows = Window(start(1), end(2), 2), Window(start(3), end(3), 0), Window(start(4), end(5), 2)
    assert settled(crew(*windows), finish=5) == [(2, CREW, 0), (2, CREW, 1)]


def test_a_time_without_assignments_is_no_gap_if_the_duration_takes_it_in():
    windows = Window(start(1), end(1)), Window(start(4), end(4))
    assert settled(crew(*windows)) == [(1, CREW, 0), (2, {}, 0), (1, CREW, 0)]


def test_where_dates_do_not_fit_all_the_waiting_goes_to_the_first_gap():
    """Six days of work, in dates that span ten."""
    windows = [Window(start(day), end(day), 1) for day in (1, 3, 12)]
    assert settled(crew(*windows), days=6, finish=12) == [(1, {"Crew": 0.5}, 0), (5, {"Crew": 0.5}, 4)]


def test_work_that_fills_dates_which_do_not_fit_is_spread_without_a_note():
    task = work("A", 2, assignments=[crew()], start=start(1), finish=end(5))
    project, notes = built(task, resources=[Resource("Crew", 1)])
    assert (project.activities[0].modes[0].demands, notes) == (CREW, [])


@pytest.mark.parametrize("field", ["remaining_from", "resumes"])
def test_remaining_work_is_cut_from_where_the_file_has_it_begin(field):
    """Its two days begin on the 3rd, and are split by the 4th."""
    windows = Window(start(3), end(3)), Window(start(5), end(5))
    done = Actuals(0.5, **{field: start(3)})
    assert settled(crew(*windows), finish=5, done=done) == [(1, CREW, 0), (1, CREW, 1)]


def test_remaining_work_without_a_finish_is_not_cut():
    task = work("A", 4, assignments=[crew(Window(start(4), end(4)))], done=Actuals(0.5, resumes=start(3)))
    assert built(task, resources=[Resource("Crew", 1)])[0].activities[0].modes[0].demands == CREW


# Progress


@pytest.mark.parametrize(
    ("today", "progress", "expected"),
    [
        (start(1), None, None),
        (start(2), None, start(2)),
        (datetime(2027, 2, 1), None, None),
        (datetime(2027, 2, 1), Actuals(0.5), start(1)),
        (0, Actuals(0.5), 0),
        (3, None, 3),
    ],
)
def test_there_is_a_status_once_time_has_passed_or_work_has_begun(today, progress, expected):
    listing, workdays = listed(work("A", 4, done=progress), data_date=today)
    assert (data_date(listing, workdays), listing.took_data_date) == (expected, False)


def test_a_day_of_the_status_that_lies_before_the_files_start_moves_up_to_it_if_nothing_has_begun():
    listing, workdays = listed(work("A", 4), data_date=start(3))
    listing.start = start(8)
    assert data_date(listing, workdays) is None
    listing.tasks[0].done = Actuals(0.5)
    assert data_date(listing, workdays) == start(3)


def test_progress_whose_day_is_not_known_is_dropped():
    project, notes = built(work("A", 4, start=start(1), done=Actuals(0.5)))
    assert (project.status, notes) == (None, ["progress was not used, as its day is not known; give --day: A"])


def test_where_the_day_is_inferred_remaining_work_follows_on_from_each_tasks_own_progress():
    records = [Actuals(0.5), Actuals(0.25), Actuals(0.25, resumes=start(8)), Actuals(0.25, remaining_from=start(9))]
    tasks = [work(str(n), 4, start=start(1), done=done) for n, done in enumerate(records)]
    listing, workdays = listed(*tasks, infers_data_date=True)
    assert (data_date(listing, workdays), listing.took_data_date) == (end(2), True)
    assert [done.remaining_from for done in records] == [end(2), end(1), start(8), start(9)]


@pytest.mark.parametrize(
    ("link", "is_kept"),
    [(Link("A", "FF"), True), (Link("A", "FF", 1), False), (Link("Open", "SF"), False), (Link("Open", "FS", 1), True)],
)
def test_only_links_that_could_put_a_finished_tasks_finish_off_are_dropped(link, is_kept):
    task = work("B", 1, link, done=Actuals(1))
    settle_progress(*listed(work("A", 1, done=Actuals(1)), work("Open", 1), task), start(8))
    assert task.links == [link] * is_kept


@pytest.mark.parametrize(
    ("fields", "done", "expected"),
    [
        ({"start": start(8)}, Actuals(0.5), (start(8), 2, 2)),
        ({"start": start(9)}, Actuals(0.5), (None, 2, 4)),
        ({"start": start(1)}, Actuals(0.5, start(4)), (start(4), 2, 4)),
        ({"finish": start(8)}, Actuals(0, start(8)), (start(8), 4, 4)),
        ({"finish": end(8)}, Actuals(0, start(8)), (start(8), 1, 1)),
    ],
)
def test_the_start_the_days_left_and_the_length_of_four_days_of_work_on_the_eighth(fields, done, expected):
    listing, workdays = listed(work("A", 4, done=done, **fields))
    settle_progress(listing, workdays, start(8))
    assert (done.start, done.remaining, listing.tasks[0].duration, told(listing.notes)) == (*expected, [])


@pytest.mark.parametrize("modes", [[Mode(0)], [Mode(1), Mode(2)]])
def test_a_milestone_and_a_task_with_several_modes_keep_their_durations(modes):
    task = Task("A", modes=list(modes), done=Actuals(1, start(1), end(4)))
    settle_progress(*listed(task), start(8))
    assert task.modes == modes


@pytest.mark.parametrize(
    ("stopped", "resumes", "pause"),
    [
        (end(4), start(8), (end(4), start(8))),
        (None, start(9), (start(8), start(9))),
        (end(5), start(8), (None, None)),
        (end(2), start(5), (None, None)),
    ],
)
def test_a_pause_is_kept_if_it_takes_working_time_and_is_not_over_by_the_eighth(stopped, resumes, pause):
    task = work("A", 9, done=Actuals(0.5, start(1), remaining=2, stopped=stopped, resumes=resumes))
    [row] = built(task, data_date=start(8))[0].status.activities
    assert (row.stop, row.resume) == pause


def test_without_dates_a_pause_is_in_day_numbers():
    wednesday = UNDATED_START.replace(day=UNDATED_START.day + 2, hour=8)
    task = work("A", 3, done=Actuals(0.5, 0, remaining=2, resumes=wednesday))
    [row] = built(task, start=None, data_date=1)[0].status.activities
    assert (row.stop, row.resume) == (1, 2)


@pytest.mark.parametrize(("remaining", "planned"), [(2, None), (2.5, 4), (1, 4)])
def test_the_planned_duration_is_kept_if_progress_has_changed_it_by_a_tick(remaining, planned):
    task = work("A", 4, done=Actuals(0.5, 0, remaining=remaining))
    assert built(task, data_date=2, ticks_per_day=2)[0].status.activities[0].planned == planned


@pytest.mark.parametrize(("share", "today", "began"), [(0.5, 1, 0), (0.5, 9, 7), (1, 9, 2), (1, 5, 1)])
def test_without_an_actual_start_running_work_began_late_and_finished_work_as_planned(share, today, began):
    """Four days of work, planned from day 2."""
    project, _ = built(work("A", 2), work("B", 4, Link("A"), done=Actuals(share)), data_date=today)
    assert project.status.activities[0].start == began
