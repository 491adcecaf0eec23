"""How `rework compare` words and draws a comparison. The figures and the steps are made up, so nothing is played."""

from dataclasses import replace
from datetime import date, timedelta

import pytest

from rework_cli.reports import changes
from rework_cli.reports.changes import ChangesView
from rework_cli.reports.changes_pictures import changes_pictures
from rework_cli.reports.changes_words import Money, days_moved, later_or_sooner, points_moved
from rework_env import Project, Status
from rework_env.advice.comparison.bridge import Bridge, Headline, Step
from rework_env.advice.comparison.ranking import Change
from rework_env.model.result import PERCENTS, Figures, Inputs, Result, Settings
from tests.support.reports import first_column, rows_of
from tests.support.samples import MONDAY, lines, section, task

PROJECT = Project([task("A", 10)], due_date=60)
DIG = Change("A", "Dig", "is longer")
SEED = Change(None, "Seed", "is another")


def run(source, project=PROJECT, on_time=0.5, has_dates=False, **more):
    """Its percentile P is day P, at a cost of 10 P. Without a project, it is of an earlier release."""
    dates = {percent: date(2027, 3, 1) + timedelta(percent) for percent in PERCENTS} if has_dates else {}
    figures = Figures({day: day for day in PERCENTS}, dates, {day: 10 * day for day in PERCENTS}, 500, on_time)
    inputs = project and Inputs(project, Status(0), Settings())
    return Result(source, "House", 0, figures, {}, {}, {}, inputs=inputs, **more)


def step(cause, finish=0, cost=0, expected_cost=0, on_time=0, changes=()):
    return Step(cause, Headline(finish, cost, expected_cost, on_time), list(changes))


def bridge_of(*steps, old=None, new=None, **of_both):
    return Bridge(old or run("old", **of_both), new or run("new", **of_both), 80, list(steps or [step("progress")]))


@pytest.fixture
def shown(capsys):
    def show(bridge):
        ChangesView(bridge).show(every_row=False)
        return capsys.readouterr().out

    return show


@pytest.fixture
def story(shown):
    return lambda *steps, **more: section(shown(bridge_of(*steps, **more)), "What changed")[0].partition(". ")[2]


@pytest.fixture
def page(monkeypatch):
    """The page's subtitle, and its sections by title."""

    def parts(title, subtitle, decision, facts, sections):
        return subtitle, {each.title: each for each in (decision, *sections)}

    monkeypatch.setattr(changes, "render_page", parts)
    return lambda bridge: ChangesView(bridge).page()


@pytest.mark.parametrize(
    ("days", "in_a_table", "in_a_sentence"),
    [
        (0, "0", "unchanged"),
        (-0.049, "0", "unchanged"),
        (0.05, "+0.1 days", "0.1 working days later"),
        (-0.26, "-0.3 days", "0.3 working days sooner"),
        (1.04, "+1 day", "1 working day later"),
        (-1, "-1 day", "1 working day sooner"),
        (11, "+11 days", "11 working days later"),
    ],
)
def test_days_move_by_tenths(days, in_a_table, in_a_sentence):
    assert (days_moved(days), later_or_sooner(days)) == (in_a_table, in_a_sentence)


def test_a_chance_moves_by_whole_points():
    moves = [points_moved(Headline(0, 0, 0, chance)) for chance in (None, 0.004, 0.01, -0.01, 0.02, -1)]
    assert moves == ["0", "0", "+1 point", "-1 point", "+2 points", "-100 points"]


@pytest.mark.parametrize(
    ("change", "in_a_table", "in_a_sentence"),
    [(0.04, "0", "unchanged"), (0.5, "+$0.5", "$0.5 more"), (-0.5, "-$0.5", "$0.5 less")],
)
def test_money_moves_by_the_decimals_of_the_whole_cost_in_the_new_currency(change, in_a_table, in_a_sentence):
    money = Money(bridge_of(new=run("new", replace(PROJECT, currency="$"))))
    assert (money.moved(change), money.more_or_less(change)) == (in_a_table, in_a_sentence)


FINISH = "Finish at P80: unchanged (from day 80 to day 80)"
CHANCE = "Chance of being on time: 50% (it was 50%)"
COSTS = ["Cost at P80: unchanged (from 800.0 to 800.0)", "Expected cost: unchanged (from 500.0 to 500.0)"]
NEVER_DUE = replace(PROJECT, due_date=0)


@pytest.mark.parametrize(
    ("old", "new", "facts"),
    [
        ({}, {}, [CHANCE, *COSTS]),
        ({"has_money": False}, {"has_money": False}, [CHANCE]),
        ({"has_money": False}, {}, [CHANCE, *COSTS]),
        ({"project": None}, {"has_money": False}, [CHANCE]),
        ({"project": None}, {"project": None}, [CHANCE, *COSTS]),
        ({"project": None, "on_time": None}, {}, COSTS),
        ({"project": NEVER_DUE}, {"project": NEVER_DUE}, COSTS),
        ({"project": NEVER_DUE}, {}, ["Chance of being on time: 50% (it was 50%, by another due date)", *COSTS]),
    ],
)
def test_the_headline_has_a_chance_and_costs_only_where_they_mean_something(shown, old, new, facts):
    said = shown(bridge_of(old=run("old", **old), new=run("new", **new)))
    assert section(said, "Finish at") == [FINISH, *facts]


@pytest.mark.parametrize(
    ("moves", "more", "expected"),
    [
        ({"finish": -0.05}, {}, "Progress: 0.1 working days sooner."),
        ({"finish": 0.049}, {}, "Nothing has changed."),
        ({"finish": 1, "on_time": 0.1}, {}, "Progress: 1 working day later."),
        ({"cost": -2, "expected_cost": 3}, {}, "Progress: costs 2.0 less."),
        ({"finish": 2, "expected_cost": 3}, {}, "Progress: 2 working days later, and costs 3.0 more on average."),
        ({"cost": 2, "expected_cost": 3}, {"has_money": False}, "Nothing has changed."),
        ({"on_time": 0.1}, {}, "Progress: +10 points on the chance of being on time."),
        ({"on_time": 0.1}, {"project": NEVER_DUE}, "Nothing has changed."),
        ({"changes": [DIG]}, {}, "None of the changes below moves these figures."),
        ({"cost": 1, "changes": [DIG]}, {}, "Progress: costs 1.0 more. A Dig: is longer."),
        ({"cost": 1, "changes": [SEED, DIG]}, {}, "Progress: costs 1.0 more. Above all, seed: is another."),
        ({"cost": 1, "changes": [DIG, SEED]}, {}, "Progress: costs 1.0 more. Above all, A Dig: is longer."),
    ],
)
def test_what_the_story_says_of_a_step(story, moves, more, expected):
    assert story(step("progress", **moves), **more) == expected


@pytest.mark.parametrize(("days", "first"), [(2.04, "Settings"), (2.1, "Progress"), (-2.1, "Progress")])
def test_the_story_goes_by_the_days_as_they_are_shown_and_then_by_the_cost(story, days, first):
    assert story(step("progress", days, cost=1), step("settings", 2, cost=-5)).startswith(first)


def test_a_difference_that_is_not_split_has_no_story_and_no_method(shown, page):
    bridge = bridge_of(step("unexplained", 3))
    assert lines(shown(bridge))[5] == "What changed."
    assert page(bridge)[1]["Basis of the comparison"].text == ""


def test_each_step_with_changes_has_a_table_of_words(page):
    subtitle, sections = page(bridge_of(step("progress"), step("settings", cost=2, changes=[SEED])))
    assert subtitle == "From old (day 0) to new (day 0)"
    assert list(sections) == ["What changed", "Before and after", "Settings", "Basis of the comparison"]
    assert sections["Settings"].text == "Costs 2.0 more."
    assert rows_of(sections["Settings"]) == ["What | How it changed", "Seed | is another"]


def test_two_changes_are_said_to_be_in_order(page):
    _, sections = page(bridge_of(step("progress", changes=[DIG, SEED])))
    assert sections["Progress"].text == "The figures stay as they were. What is likely to matter most comes first."


def test_the_basis_sets_the_runs_and_their_warnings_side_by_side(page):
    old = run("in/old.json", None, warnings=["shared", "gone"])
    new = run("new.json", warnings=["fresh", "shared"], files={"p.xer": "0123456789abcdef"}, version="0.4.0")
    _, sections = page(bridge_of(old=old, new=new))
    basis = sections["Basis of the comparison"]
    assert basis.text.startswith("The changes are taken over one kind at a time")
    assert rows_of(basis)[1:] == [
        "Result | old.json | new.json",
        "Project | House | House",
        "Status | day 0 | day 0",
        "Activities | 0 | 0",
        "Risk events | - | 0",
        "Due date | - | day 60",
        "Files | - | p.xer (SHA-256 0123456789ab)",
        "Seed | - | 0",
        "Made by release | - | 0.4.0",
    ]
    warnings = sections["Warnings of the two runs"]
    assert rows_of(warnings) == ["Run | Warning", "After | fresh", "Both | shared", "Before | gone"]


def test_the_table_of_steps_runs_from_before_to_after(page):
    _, sections = page(bridge_of(step("progress", 2, 3, 4, -0.05), step("settings")))
    assert first_column(sections["What changed"]) == ["Before", "Progress", "Settings", "After"]
    assert rows_of(sections["What changed"])[2] == "Progress || +2 days | -5 points | +3.0 | +4.0"


@pytest.mark.parametrize(
    ("second", "has_money", "charts"),
    [
        ({}, True, []),
        ({"cost": 5}, False, []),
        ({"finish": -1}, False, [("Working days added to the P80", False)]),
        ({"cost": 5}, True, [("Working days added to the P80", False), ("Cost added to the P80", True)]),
    ],
)
def test_the_steps_are_drawn_if_two_of_them_move(second, has_money, charts):
    _, *by_cause = changes_pictures(bridge_of(step("progress", 2), step("settings", **second)), has_money)
    assert [(chart.title, chart.is_money) for each in by_cause for chart in each.charts] == charts


def test_a_curve_has_the_percentiles_from_1_to_100():
    [curves] = changes_pictures(bridge_of(), has_money=True)
    finish, cost = (chart.script_data()["curves"][0] for chart in curves.charts)
    assert (finish["numbers"], cost["numbers"]) == (list(range(1, 101)), list(range(10, 1001, 10)))


DATED = replace(PROJECT, start_date=MONDAY, due_date=5)


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ({}, {}, ["After, P80: day 80", "Due: day 60"]),
        ({"project": NEVER_DUE}, {"project": None}, ["After, P80: day 80"]),
        (
            {"project": DATED, "has_dates": True},
            {},
            ["After, P80: day 80", "Due (Before): day 5", "Due (After): day 60"],
        ),
        (
            {"project": None, "has_dates": True},
            {"project": DATED, "has_dates": True},
            ["After, P80: 2027-05-20", "Due (After): 2027-03-05"],
        ),
    ],
)
def test_the_curves_have_dates_only_if_both_runs_do(old, new, key):
    [curves] = changes_pictures(bridge_of(old=run("old", **old), new=run("new", **new)), has_money=False)
    [chart] = curves.charts
    assert [entry.text for entry in chart.key[1:]] == key
