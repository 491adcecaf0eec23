"""Each limit on a project, from both sides: the last value that is accepted, and the first that is not."""

from datetime import date, datetime, timedelta

import pytest

from rework_env import (
    Activity,
    Calendar,
    Event,
    Group,
    Link,
    Mode,
    Part,
    Project,
    ProjectError,
    Resource,
    Response,
    Spread,
    StartedActivity,
    Status,
)
from rework_env.model import limits
from rework_env.model.timeline import Resolution, TooFineError
from rework_env.model.working_time import WorkingTime
from tests.model.test_validation import message_of
from tests.support.samples import MONDAY, task

A = task("A", 2)
MONEY = 10**15


def with_mode(*arguments, **more):
    return Project([Activity("A", [Mode(*arguments, **more)])], [Resource("Crew", 10**9)])


def with_event(**impact):
    return Project([A], events=[Event("R", 0.5, ["A"], **impact)])


def with_row(**fields):
    return Status(5, [StartedActivity(**{"id": "A", "mode": 1, "start": 2} | fields)])


def nested(depth):
    return Project([A], groups=[Group(f"G{level}", group=f"G{level - 1}" if level else None) for level in range(depth)])


def holiday_after(days):
    return WorkingTime(Calendar(exceptions={MONDAY.date() + timedelta(days): ""}), MONDAY)


EDGES = {
    "longest duration": (with_mode, 100_000, 100_001),
    "shortest duration": (with_mode, 0, -1),
    "highest cost": (lambda cost: with_mode(1, cost), MONEY, MONEY + 1),
    "lowest cost": (lambda cost: with_mode(1, cost), 0, -0.5),
    "highest fixed cost": (lambda cost: with_mode(1, fixed_cost=cost), MONEY, MONEY + 1),
    "lowest demand": (lambda units: with_mode(1, 0, {"Crew": units}), 0, -1),
    "highest demand": (lambda units: with_mode(0, 0, {"Crew": units}), 10**9, 10**9 + 1),
    "thousandths": (lambda units: limits.amount("it", units), 0.0010005, 0.001002),
    "count": (lambda count: limits.check_count("things", count, 3), 3, 4),
    "chance": (lambda chance: limits.probability("it", chance), 1, 1.001),
    "currency": (lambda letters: Project([A], currency="x" * letters), 20, 21),
    "printable currency": (lambda text: Project([A], currency=text), "a\nb", "a\0b"),
    "hours": (lambda hours: Project([A], hours_per_day=hours), 24, 24.01),
    "first year": (lambda year: Project([A], start_date=date(year, 1, 1)), 1000, 999),
    "last year": (lambda year: Project([A], start_date=date(year, 1, 1)), 9000, 9001),
    "first surrogate": (lambda name: Project([A], name=name), "\ud7ff", "\ud800"),
    "last surrogate": (lambda name: Project([A], name=name), "\ue000", "\udfff"),
    "levels": (nested, 100, 101),
    "last exception": (holiday_after, 366 * 200 - 2, 366 * 200 - 1),
    "ticks": (lambda days: Resolution(10).checked("it", days), 10**11, 10**11 + 1),
    "a third": (lambda days: Resolution(3).checked("it", days), 0.33333, 0.333),
    "a half": (lambda days: Resolution(2).checked("it", days), 0.50001, 0.5001),
    "whole days": (lambda days: Resolution().checked("it", days), 1.0, 1.00001),
    "parts too short": (lambda days: Project([task("A", 2, parts=[Part(days)])], ticks_per_day=4), 2, 1.75),
    "parts of a milestone": (lambda days: Project([task("A", days, parts=[Part(2)], side_by_side=True)]), 1, 0),
    "change": (lambda change: Project([A], [Resource("R", 1, changes=[change])]), [1, 2], [1, 2, 3]),
    "low of a delay": (lambda low: with_event(days=(low, 2, 2)), 2, 2.1),
    "peak above": (lambda peak: with_event(days=(1, peak, 2)), 2, 2.1),
    "peak below": (lambda peak: with_event(days=(1, peak, 2)), 1, 0.9),
    "corners": (lambda count: with_event(days=(1,) * count), 3, 2),
    "factor": (lambda factor: with_event(factor=factor), 1000, 1001),
    "shared": (lambda shared: with_event(days=1, shared=shared), True, 1),
    "taken": (lambda taken: with_event(days=1, response=Response(taken=taken)), True, 1),
    "work after a response": (lambda ids: with_event(days=1, response=Response(activities=ids)), ["A"], []),
    "days without work": (lambda days: Project([A], events=[Event("R", 1, cost=1, days=days)]), None, 1),
    "factor without work": (lambda factor: Project([A], events=[Event("R", 1, cost=1, factor=factor)]), None, 1),
    "nothing without work": (lambda cost: Project([A], events=[Event("R", 1, cost=cost)]), 0, None),
    "known work": (lambda ids: Project([A], events=[Event("R", 1, ids, cost=1)]), ["A"], ["A", "B"]),
    "first shape": (lambda a: Spread("beta", 0, 1, a, 1), 10**6, 10**6 + 1),
    "second shape": (lambda b: Spread("beta", 0, 1, 1, b), 10**6, 10**6 + 1),
    "sigma": (lambda sigma: Spread("lognormal", sigma=sigma), 3, 3.01),
    "high of a triangle": (lambda high: Spread("triangular", 0, high), 1, 0.99),
    "last day": (Status, 10**12, 10**12 + 1),
    "last resumption": (lambda day: with_row(resume=day), 10**13, 10**13 + 1),
    "start": (lambda day: with_row(start=day), 5, 6),
    "finish": (lambda day: with_row(finish=day), 2, 1),
    "resumption before the finish": (lambda day: with_row(finish=4, resume=day), 4, 5),
    "stop in the last attempt": (lambda day: with_row(restarts=[4], stop=day, resume=4), 4, 3),
    "stop in an earlier attempt": (lambda day: with_row(restarts=[4], stop=day, resume=3), 2, 1),
    "stop on a tick": (lambda day: Project([A], status=with_row(stop=day, resume=9)), 3, 2.5),
    "row twice": (lambda count: Status(0, [StartedActivity("A", 1, 0)] * count), 1, 2),
    "date of a stop": (
        lambda start: Project([A], start_date=start, status=with_row(stop=MONDAY, resume=9)),
        MONDAY,
        None,
    ),
}


@pytest.mark.parametrize("name", EDGES)
def test_a_limit(name):
    build, accepted, refused = EDGES[name]
    build(accepted)
    with pytest.raises(ProjectError):
        build(refused)


def test_too_much_time_is_counted_from_the_longest_modes_the_parts_and_the_longest_lags():
    """Six times 100,000 days, parts of 100,000 with a gap of 30, and a lag of 4 make 700,034 days."""
    activities = [Activity(key, [Mode(1), Mode(100_000)]) for key in "ABCDE"]
    activities += [task("F", 100_000, "A", Link("B", lag=4), parts=[Part(1), Part(99_999, gap=30)])]
    assert message_of(Project, activities, ticks_per_day=14_400) == (
        "10,080,489,600 ticks of work and lags are past the limit of 10,000,000,000"
    )


def test_too_many_pieces_are_counted_with_every_repeat_that_could_happen(monkeypatch):
    """Three activities, two parts, and three rounds of repeats of all three activities."""
    review = task("R", 1, "A", "B", rework=[0.5] * 3, judged="at_end", sends_back=["A", "B"])
    activities = [task("A", 2, parts=[Part(1), Part(1)]), task("B", 1), review]
    for most, message in (4, "5 activities and parts"), (13, "14 activities, parts and possible repeats"):
        monkeypatch.setattr(limits, "MAX_PIECES", most)
        assert message_of(Project, activities).startswith(message)


def test_links_between_large_groups_are_counted_by_the_pair():
    activities = [task(f"{group}{n}", 1, group=group) for group in "GH" for n in range(1415)]
    groups = [Group("G"), Group("H", predecessors=["G"])]
    assert (
        message_of(Project, activities, groups=groups)
        == "2,002,225 links through groups are past the limit of 2,000,000"
    )


def test_calendars_with_too_many_ticks_to_table_are_refused():
    site = Calendar("Site", exceptions={date(2030, 1, 1): ""})
    with pytest.raises(TooFineError, match="lower ticks_per_day"):
        Project([task("A", 1, calendar="elapsed")], ticks_per_day=14_400, calendars=[site], start_date=MONDAY)


@pytest.mark.parametrize(("length", "is_cut"), [(39, False), (40, True)])
def test_a_cycle_is_shown_whole_up_to_forty_ids_and_blames_its_first_activity(length, is_cut):
    cycle = [task(f"N{n}", 1, f"N{(n - 1) % length}") for n in range(length)]
    with pytest.raises(ProjectError) as caught:
        Project([A, task("After", 1, "A", "N5"), *cycle])
    assert ("..." in str(caught.value), caught.value.args[0].count("N0")) == (is_cut, 2)
    assert str(caught.value).startswith("the predecessors form a cycle: N0 -> N1 -> ")


def test_values_are_brought_into_one_form():
    second = datetime(2027, 3, 2, 9, 30, 15, 7)
    crew = Resource("Crew", 2.0, changes=[(date(2027, 3, 3), 1)], available_until=date(2027, 3, 4))
    links = [Link("A"), "A", Link("A", "SS", 0, "elapsed"), Link("A", "FS", 1.0, "elapsed")]
    project = Project(
        [A, task("B", 1, *links, demands={"Crew": 0}, deadline=second)], [crew], start_date=second, name=""
    )
    [crew], (_, later) = project.resources, project.activities
    assert (crew.changes[0].day, crew.available_until) == (datetime(2027, 3, 3), datetime(2027, 3, 4, 23, 59))
    assert later.predecessors == ("A", Link("A", "SS"), Link("A", "FS", 1, "elapsed"))
    assert (later.modes[0].demands, later.deadline, project.unit) == ({}, datetime(2027, 3, 2, 9, 30), 1)


@pytest.mark.parametrize(("hours", "minutes"), [(7.5, 450), (0.001, 1), (None, 480)])
def test_a_day_has_whole_minutes_and_at_least_one(hours, minutes):
    assert Project([A], hours_per_day=hours).resolution.day_minutes == minutes


def test_the_only_mode_that_does_not_fit_is_not_blamed_on_others():
    said = message_of(Project, [task("M", 0, demands={"Cash": 2})], [Resource("Cash", 1, False)])
    assert said.endswith("mode 1 is over capacity (it demands 2 of Cash, which has 1)")
