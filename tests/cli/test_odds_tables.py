"""The tables of the odds: what they show, and in what order. The forecasts are made up, so nothing is played."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from rework_cli.reports.cost_parts import breakdown_section
from rework_cli.reports.odds_activities import ActivityTables
from rework_cli.reports.odds_events import EventTables
from rework_cli.reports.odds_offers import offer_sections
from rework_env import Activity, Event, Mode, Project, Resource, Response, load_project
from rework_env.advice.forecast.events import RESPONSE, EventSaving
from rework_env.advice.forecast.what_if import FASTER_MODES
from tests.support import DATA
from tests.support.reports import first_column, rows_of, subject_of
from tests.support.samples import task

RAIN = Event("Rain", 0.5, ["A"], days=4, response=Response(5, chance=0.25))
TIME_ALONE = Project([task("A", 10)], [Resource("Crew", 1)], events=[RAIN])
WITH_COSTS = replace(TIME_ALONE, activities=[task("A", 10, cost=100)])
WITH_A_PENALTY = replace(WITH_COSTS, penalty_per_day=10)


def offer(key, saving=0, saving_ci95=0, days=0, days_ci95=0, kind="resource", in_the_odds=False):
    savings = {"saving": saving, "saving_ci95": saving_ci95, "days_saved": days, "days_saved_ci95": days_ci95}
    return {"id": key, "kind": kind, "in_the_odds": in_the_odds, **savings}


def offers_of(project, *offers):
    return offer_sections(subject_of(project), {"expected_cost": 100, "what_to_pay_for": offers})


def test_only_clear_savings_are_offered_and_the_greatest_comes_first():
    sections = offers_of(
        WITH_A_PENALTY,
        offer("Small", 0.5, None, days=9),
        offer("Unclear", 2, 2),
        offer("Useless", 0, None),
        offer("Rain", 7, 1, days=1, days_ci95=0.5, kind=RESPONSE),
        offer("A", 3, kind=FASTER_MODES, in_the_odds=True),
    )
    assert rows_of(sections["offers"]) == [
        "Option || Saves | Days sooner",
        "The response to Rain || 7.0 ± 1.0 | 1.0 ± 0.5",
        "One more Small || 0.5 | 9.0 ± 0.0",
    ]
    assert first_column(sections["bought"]) == ["Faster modes of A"]


def test_without_money_offers_go_by_their_days():
    section = offers_of(TIME_ALONE, offer("Few", 9, days=1), offer("Many", 1, days=2), offer("None", 5))["offers"]
    assert section.title == "What would save time"
    assert rows_of(section) == ["Option || Days sooner", "One more Many || 2.0 ± 0.0", "One more Few || 1.0 ± 0.0"]


@pytest.mark.parametrize(
    ("project", "ending"),
    [
        (TIME_ALONE, "± is a 95% interval."),
        (WITH_COSTS, "net of their price. A day late has no price here, so go by the days, or give --penalty."),
        (WITH_A_PENALTY, "net of their price. One more unit is worth paying up to its saving."),
    ],
)
def test_the_advice_on_offers_depends_on_what_has_a_price(project, ending):
    assert offers_of(project, offer("Crew", 1, days=1))["offers"].text.endswith(ending)


@pytest.mark.parametrize(
    ("changes", "can_buy"),
    [
        ({}, False),
        ({"activities": [Activity("A", [Mode(2), Mode(1)])]}, True),
        ({"resources": [Resource("Crew", 1)]}, True),
        ({"resources": [Resource("Steel", 1, renewable=False)]}, False),
        ({"events": [RAIN]}, True),
        ({"events": [replace(RAIN, response=None)]}, False),
        ({"events": [replace(RAIN, response=Response(5, chance=0.25, taken=True))]}, False),
    ],
)
def test_what_can_be_bought(changes, can_buy):
    assert bool(offers_of(replace(Project([task("A", 2)]), **changes))) == can_buy


def event_tables(project, savings=(), offers=()):
    forecast = SimpleNamespace(percentile=80, events=savings)
    return EventTables(subject_of(project), forecast, {"expected_cost": 100, "what_to_pay_for": offers})


@pytest.mark.parametrize(
    ("project", "ranked", "ending"),
    [
        (WITH_A_PENALTY, ["Both", "Dear", "Long"], "on average, in the order of the cost at P80."),
        (WITH_COSTS, ["Both", "Long", "Dear"], "on average, in the order of the days at P80."),
        (TIME_ALONE, ["Both", "Long", "Dear"], "at P80 and on average."),
    ],
)
def test_events_go_by_cost_if_lateness_has_a_price_and_the_other_measure_breaks_ties(project, ranked, ending):
    savings = [EventSaving("Long", 2, 10, 2, 10), EventSaving("Dear", 1, 20, 1, 20), EventSaving("Both", 2, 20, 2, 20)]
    events = [Event(saving.id, 0.5, ["A"], days=1) for saving in savings]
    ranking = event_tables(replace(project, events=events), savings).ranking()
    assert [(row[0], row[-1]) for row in ranking.table.rows] == list(zip(ranked, "123", strict=True))
    assert ranking.text.endswith(ending)
    assert ("Mean cost" in ranking.table.heading) == (project is not TIME_ALONE)


@pytest.mark.parametrize(
    ("project", "saving", "ci95", "row"),
    [
        (WITH_A_PENALTY, 0.5, None, "Rain | pays || 5.0 | 1.0 ± 0.0 | 0.5"),
        (WITH_A_PENALTY, 0, None, "Rain | does not pay || 5.0 | 1.0 ± 0.0 | 0.0"),
        (WITH_A_PENALTY, 2, 2, "Rain | too close to call || 5.0 | 1.0 ± 0.0 | 2.0 ± 2.0"),
        (WITH_A_PENALTY, -2, 2, "Rain | does not pay || 5.0 | 1.0 ± 0.0 | -2.0 ± 2.0"),
        (WITH_COSTS, -3, 2, "Rain | offered || 5.0 | 1.0 ± 0.0 | -3.0 ± 2.0"),
        (TIME_ALONE, 3, 2, "Rain | offered || 5.0 | 1.0 ± 0.0"),
    ],
)
def test_the_verdict_on_a_response(project, saving, ci95, row):
    offers = [offer("Rain", saving, ci95, days=1, kind=RESPONSE), offer("Crew", 1)]
    responses = event_tables(project, offers=offers).responses()
    assert rows_of(responses)[1:] == [row]
    assert responses.text.startswith("What an offer would save on average")
    assert ("A day late has no price" in responses.text) == (project is not WITH_A_PENALTY)


@pytest.mark.parametrize(("project", "row"), [(TIME_ALONE, "Rain | taken"), (WITH_COSTS, "Rain | taken || 0.0")])
def test_a_free_response_has_a_price_only_where_there_is_money(project, row):
    taken = replace(RAIN, response=Response(0, chance=0.25, taken=True))
    responses = event_tables(replace(project, events=[taken])).responses()
    assert (responses.text, rows_of(responses)[1:]) == ("The odds above count those that are taken.", [row])


def activity_tables(project, criticality=None, **figures):
    forecast = SimpleNamespace(percentile=80, criticality=criticality)
    return ActivityTables(subject_of(project), forecast, {"expected_cost": 100} | figures)


def ten_tasks(cost=0):
    return Project([task(f"T{number}", 1, cost=cost) for number in range(10)])


def names(*numbers):
    return [f"T{number}" for number in numbers]


def test_the_drivers_are_the_first_five_of_each_measure_and_a_chart_has_eight():
    """T0 does not move the finish, and T9 not the cost."""
    drivers = [{"id": f"T{number}", "finish": number / 10, "cost": 9 - number} for number in range(10)]
    with_money = activity_tables(ten_tasks(cost=1), drivers=drivers)
    assert first_column(with_money.drivers(whole=False)) == names(9, 8, 7, 6, 5, 0, 1, 2, 3, 4)
    assert with_money.driver_bars("cost") == list(zip(names(*range(8)), range(9, 1, -1), strict=True))

    time_alone = activity_tables(ten_tasks(), drivers=drivers)
    brief = time_alone.drivers(whole=False)
    assert (brief.title, rows_of(brief)[:2]) == ("What drives the finish", ["Activity || Days", "T9 || 0.9"])
    assert first_column(brief) == names(9, 8, 7, 6, 5)
    assert first_column(time_alone.drivers(whole=True)) == names(*range(9, 0, -1))


def test_the_most_critical_work_comes_first_and_a_milestone_is_no_work():
    """Work is what takes time in its first mode."""
    work = [*ten_tasks().activities, Activity("M", [Mode(0), Mode(1)])]
    tables = activity_tables(Project(work), {f"T{number}": number / 10 for number in range(10)} | {"M": 1})
    assert first_column(tables.criticality(whole=False)) == names(*range(9, 1, -1))
    assert first_column(tables.criticality(whole=True)) == names(*range(9, 0, -1))


def test_rework_keeps_the_order_of_its_cost_or_else_goes_by_the_lost_days():
    costs = {"chance": 0.5, "lost_work_cost": 3, "effect": 4, "effect_ci95": 1}
    rework = [{"id": f"T{number}", "lost_days": number, **costs} for number in range(7)]
    assert first_column(activity_tables(ten_tasks(cost=1), rework=rework).rework(whole=False)) == names(0, 1, 2, 3, 4)
    assert first_column(activity_tables(ten_tasks(), rework=rework).rework(whole=True)) == names(6, 5, 4, 3, 2, 1, 0)


def test_a_deadline_at_the_end_of_a_week_is_on_its_friday_though_others_work_at_the_weekend():
    weekend = load_project(DATA / "figures" / "weekend.json")
    project = replace(weekend, activities=[*weekend.activities, task("A", 2, deadline=5)])
    milestone = {"id": "A", "deadline": 5, "probability": 0.9, "finish": {"p50": 3, "p80": 4}}
    section = activity_tables(project, milestones=[milestone]).milestones()
    assert (section.text, rows_of(section)[1:]) == ("", ["A || 2027-01-12 | day 3 | day 4 | 2027-01-15 | 90%"])


@pytest.mark.parametrize(
    ("parts", "rows"),
    [
        ({"base": 0.4, "events": 0.004}, []),
        ({"base": 0.39, "events": 0.01}, ["The work as estimated || 0.39 | 98%", "Risk events || 0.01 | 2%"]),
        ({"base": 5, "events": -5}, ["The work as estimated || 5.00 | -", "Risk events || -5.00 | -"]),
        ({"base": 5, "events": -5.5}, ["The work as estimated || 5.00 | -", "Risk events || -5.50 | -"]),
    ],
)
def test_a_part_of_the_cost_counts_from_a_cent_and_has_a_share_only_of_a_positive_total(parts, rows):
    assert rows_of(breakdown_section(WITH_COSTS, parts, "planned"))[1:-1] == rows
