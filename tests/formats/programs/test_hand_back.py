"""The XML of a plan: it agrees with itself, and holds the odds and the money. REWORK_PLANS=2000 makes it a long run."""

import json
import os
import random
import sys
import warnings
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from xml.etree import ElementTree

import pytest

from rework_env import (
    Activity,
    Calendar,
    Group,
    Link,
    Mode,
    Part,
    Project,
    Resource,
    Spread,
    StartedActivity,
    Status,
    load_project,
    plan,
    save_project,
)
from rework_env.advice.checking import compare_dates
from rework_env.formats.draft import Overrides
from rework_env.formats.notes import Notes
from rework_env.formats.programs.mspdi_odds import TaskOdds
from rework_env.formats.programs.mspdi_writer import write_mspdi
from rework_env.formats.projects import read_project
from rework_env.model.calendar import WEEKDAYS
from rework_env.model.lowering.lift import early_schedule
from tests.formats.programs.test_mpxj import SCRIPT, needs_java, random_schedule
from tests.formats.programs.test_mspdi_writer import rows
from tests.support import run
from tests.support.files import hours, march
from tests.support.mixed import SEVEN_DAYS, mixed_project, mixed_status
from tests.support.samples import CREW, MONDAY, task

PLANS = int(os.environ.get("REWORK_PLANS", 60))
SEVEN_SHIFTS = "06:00-07:00 07:10-08:10 08:40-09:40 10:00-12:00 13:00-14:00 14:05-15:05 15:45-16:45"
TWICE = Spread("uniform", 2, 2)  # so that a task's buffer is as long as its work
pytestmark = pytest.mark.filterwarnings("ignore::rework_env.errors.ProjectWarning")


@pytest.fixture
def hand_back(tmp_path, monkeypatch):
    """Write a project's plan to plan.xml. Return the document, and the warnings."""
    monkeypatch.chdir(tmp_path)

    def write(project, odds=None, planned=None):
        notes = Notes()
        planned = planned or plan(project, "paper", effort=0.1)
        Path("plan.xml").write_bytes(write_mspdi(project, planned.activities, notes, odds))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            notes.tell("plan.xml")
        said = [str(warning.message).partition(": ")[2] for warning in caught]
        root = ElementTree.fromstring(Path("plan.xml").read_text("utf-8").replace("xmlns=", "x="))
        return root, [note for note in said if "has no place" not in note]

    return write


def dates_that_differ():
    project, listing = read_project("plan.xml", Overrides())
    return compare_dates(project, listing, early_schedule(project).activities).differences


def custom_fields(root):
    """By task's name, its values by alias."""
    aliases = dict(rows(root, "ExtendedAttributes/ExtendedAttribute", "FieldID Alias"))
    return {
        element.findtext("Name"): {
            aliases[field]: value for field, value in rows(element, "ExtendedAttribute", "FieldID Value")
        }
        for element in root.iterfind("Tasks/Task")
    }


def random_case(seed):
    """A third have risks of every kind, and a third progress too. The rest have fine ticks, and perhaps many shifts."""
    if seed % 3 < 2:
        project = mixed_project(seed)
        return replace(project, status=mixed_status(project, seed)) if seed % 3 else project
    project = random_schedule(seed // 3)
    rng = random.Random(seed)
    calendars = [
        replace(calendar, week=dict.fromkeys(calendar.week, SEVEN_SHIFTS)) if rng.random() < 0.3 else calendar
        for calendar in project.calendars
    ]
    activities = [
        replace(activity, spread=rng.choice([None, TWICE]), start_milestone=rng.random() < 0.5)
        for activity in project.activities
    ]
    return replace(project, activities=activities, calendars=calendars)


@pytest.mark.slow
def test_a_random_plan_reads_back_on_its_own_dates(hand_back):
    failures = []
    for seed in range(PLANS):
        project = random_case(seed)
        planned = plan(project, "paper", effort=0.1)
        root, _ = hand_back(project, planned=planned)
        starts = dict(rows(root, "Tasks/Task", "ExtendedAttribute/Value Start"))
        work = [row for row in planned.activities if row.finishes_at > row.starts_at]
        moved = [row.id for row in work if not starts[row.id].startswith(str(row.start_date))]
        if moved or dates_that_differ():
            failures.append(seed)
    assert failures == []


def test_only_what_levelling_or_a_buffer_moved_is_constrained(hand_back):
    activities = [
        task("First", 2, demands=CREW, spread=TWICE),
        task("After a buffer", 1, "First"),
        task("Follows", 3, "After a buffer"),
        task("Has an earlier date", 9, "Follows", not_before=1),
        task("On its date", 1, not_before=3),
        task("Levelled", 1, demands=CREW),
        task("Ends with it", 1, Link("Follows", "FF")),
        task("Would precede the start", 1, Link("First", "SS", -1)),
        task("Starts with it", 1, Link("First", "FS", -4)),
    ]
    root, notes = hand_back(Project(activities, [Resource("Crew", 1)], penalty_per_day=1, start_date=MONDAY))
    assert rows(root, "Tasks/Task", "Start ConstraintType ConstraintDate")[1:] == [
        (march(1), "0", None),
        (march(5), "4", march(5)),
        (march(8), "0", None),
        (march(11), "4", march(2)),
        (march(4), "4", march(4)),
        (march(5), "4", march(5)),
        (march(10), "0", None),
        (march(1), "4", march(1)),
        (march(1), "4", march(1)),
    ]
    assert (notes, dates_that_differ()) == ([], [])


def test_a_task_whose_buffer_meets_a_link_to_its_finish_lasts_until_then(hand_back):
    activities = [task("A", 4), task("B", 2, Link("A", "FF"), demands=CREW, spread=TWICE)]
    root, notes = hand_back(Project(activities, [Resource("Crew", 1)], penalty_per_day=1, start_date=MONDAY))
    assert rows(root, "Tasks/Task", "Start Finish Duration ConstraintType")[2] == (
        march(1),
        march(4, 17),
        hours(32),
        "0",
    )
    assert rows(root, ".//Assignment", "Finish Work") == [(march(2, 17), hours(16))]
    assert notes == [
        "these tasks last longer than their work, as a link holds their finish and MS Project would start them later: B"
    ]


def test_finished_work_keeps_its_dates_though_a_link_holds_its_finish(hand_back):
    status = Status(2, [StartedActivity("A", 1, 0, remaining=2), StartedActivity("B", 1, 0, finish=1)])
    root, notes = hand_back(Project([task("A", 4), task("B", 1, Link("A", "FF"))], start_date=MONDAY, status=status))
    assert (rows(root, "Tasks/Task", "Finish ActualFinish")[2], notes) == ((march(1, 17), march(1, 17)), [])


def test_what_follows_a_finish_that_is_held_over_a_weekend_is_constrained(hand_back):
    activities = [task("A", 7, calendar="Site"), task("B", 1, Link("A", "FF")), task("C", 1, "B", calendar="Site")]
    root, _ = hand_back(Project(activities, calendars=[Calendar(), Calendar("Site", SEVEN_DAYS)], start_date=MONDAY))
    assert rows(root, "Tasks/Task", "Finish ConstraintDate")[2:] == [(march(5, 17), None), (march(8, 17), march(8))]


def test_a_calendar_that_begins_earlier_in_the_day(hand_back):
    """The project starts with it, and a lag that begins within a tick would end sooner in MS Project."""
    calendars = [Calendar(), Calendar("Early", dict.fromkeys(WEEKDAYS[:5], "06:00-14:00"))]
    activities = [task("A", 1, calendar="Early"), task("B", 1, Link("A", "SS", 1)), task("C", 1, Link("A", "FS", 1))]
    root, _ = hand_back(Project(activities, calendars=calendars, start_date=date(2027, 3, 1)))
    assert root.findtext("StartDate") == march(1, 6)
    assert rows(root, "Tasks/Task", "Start ConstraintType")[1:] == [
        (march(1, 6), "0"),
        (march(2), "0"),
        (march(3), "4"),
    ]


def test_a_lead_on_another_calendar_grows_so_that_it_moves_nothing(hand_back):
    """Three days before Wednesday are Friday in the office, but only Sunday on the site."""
    activities = [task("A", 1, not_before=7), task("B", 1, Link("A", "SS", -3, "Standard"), calendar="Site")]
    root, _ = hand_back(Project(activities, calendars=[Calendar(), Calendar("Site", SEVEN_DAYS)], start_date=MONDAY))
    assert rows(root, "Tasks/Task", "Start ConstraintType PredecessorLink/LinkLag")[2] == (march(5), "0", "-24000")


def test_a_split_shows_though_one_part_holds_no_resource(hand_back):
    activity = task("A", 3, parts=[Part(1, CREW), Part(2, gap=2)])
    root, _ = hand_back(Project([activity], [Resource("Crew", 1)], start_date=MONDAY))
    assert rows(root, ".//Assignment", "ResourceUID Finish") == [("1", march(1, 17)), ("-65535", march(5, 17))]
    assert load_project("plan.xml").activities[0].parts == tuple(activity.parts)


def test_the_odds_are_in_custom_fields(hand_back):
    project = Project([task("A", 2, group="G"), task("B", 1)], groups=[Group("G")], start_date=MONDAY, name="All")
    odds = {
        "A": TaskOdds({30: 2, 50: 3, 80: 6}, criticality=0.3749),
        "G": TaskOdds({50: date(2027, 3, 3), 80: date(2027, 3, 6), 30: None}),
        "": TaskOdds({80: datetime(2027, 3, 9, 12)}, criticality=0),
    }
    root, _ = hand_back(project, odds)
    assert rows(root, "ExtendedAttributes/ExtendedAttribute", "FieldID FieldName Alias") == [
        ("188743731", "Text1", "Activity ID"),
        ("188743786", "Cost1", "Cost paid by the day"),
        ("188743945", "Date1", "P50 finish"),
        ("188743946", "Date2", "P80 finish"),
        ("188743947", "Date3", "P30 finish"),
        ("188743767", "Number1", "Criticality %"),
    ]
    assert custom_fields(root) == {
        "All": {"P80 finish": march(9, 12), "Criticality %": "0"},
        "G": {"Activity ID": "G", "P50 finish": march(3, 17), "P80 finish": march(6, 17)},
        "A": {
            "Activity ID": "A",
            "P30 finish": march(2, 17),
            "P50 finish": march(3, 17),
            "P80 finish": march(8, 17),
            "Criticality %": "37.5",
        },
        "B": {"Activity ID": "B"},
    }


@pytest.mark.slow
def test_the_command_writes_p50_and_p80_beside_the_chosen_percentile(rework):
    save_project(Project([task("A", 2, spread=TWICE)], start_date=MONDAY), "a.json")
    rework("plan", "a.json", "--percentile=70", "--episodes=20", "--out=plan.xml")
    root = ElementTree.fromstring(Path("plan.xml").read_text("utf-8").replace("xmlns=", "x="))
    dates = dict.fromkeys(["P50 finish", "P70 finish", "P80 finish"], march(4, 17))
    assert custom_fields(root)["A"] == {"Activity ID": "A", "Criticality %": "100"} | dates


@pytest.mark.slow
@needs_java
def test_mpxj_finds_the_custom_fields_by_their_aliases(hand_back, tmp_path):
    project = Project([Activity("A", [Mode(2, 100, fixed_cost=50)])], start_date=MONDAY)
    hand_back(project, {"A": TaskOdds({50: 3, 80: 4, 90: 5}, criticality=0.25)})
    [opinion] = json.loads(run(sys.executable, SCRIPT, tmp_path / "plan.xml").stdout.splitlines()[-1])
    assert opinion["A"]["fixed_cost"] == 150
    assert opinion["A"]["custom"] == {
        "Activity ID": "A",
        "Cost paid by the day": "100.0",
        "P50 finish": "2027-03-03T17:00",
        "P80 finish": "2027-03-04T17:00",
        "P90 finish": "2027-03-05T17:00",
        "Criticality %": "25.0",
    }


def test_a_p_date_stays_on_its_day_where_work_ends_at_midnight(hand_back):
    project = Project([task("A", 1)], calendars=[Calendar("Late", {"mon": "16-24"})], start_date=MONDAY)
    root, _ = hand_back(project, {"A": TaskOdds({50: date(2027, 3, 1)})})
    assert custom_fields(root)["A"]["P50 finish"] == "2027-03-01T23:59:00"
    assert rows(root, "ExtendedAttributes/ExtendedAttribute", "FieldName") == [("Text1",), ("Cost1",), ("Date1",)]


def test_a_day_has_at_most_five_working_times(hand_back):
    five = "01:00-02:00 03:00-04:00 05:00-06:00 07:00-08:00 09:00-13:00"
    calendar = Calendar(
        "Many", dict.fromkeys(WEEKDAYS[:5], five) | {"mon": SEVEN_SHIFTS}, {date(2027, 3, 3): SEVEN_SHIFTS}
    )
    project = Project(
        [task("A", 0.25), task("B", 1.75, "A")], calendars=[calendar], start_date=date(2027, 3, 1), ticks_per_day=4
    )
    root, notes = hand_back(project)
    [again] = load_project("plan.xml").calendars
    fitted = "06:00-08:00 08:30-09:30 09:50-11:50 13:05-15:05 15:45-16:45"
    assert (again.week["mon"], again.week["tue"], again.exceptions) == (fitted, five, {date(2027, 3, 3): fitted})
    assert rows(root, "Tasks/Task", "Start Finish")[2] == ("2027-03-01T08:30:00", march(2, 13))
    assert notes == ["MS Project allows five working times a day, so short breaks were added to the longest: Many"]


@pytest.mark.parametrize(
    ("currency", "code"), [("", "USD"), ("CHF", "CHF"), ("€", "EUR"), ("$", "USD"), ("<k>", "USD")]
)
def test_the_money_reads_back(hand_back, currency, code):
    modes = [Mode(2, 100.1, fixed_cost=50.2), Mode(1, fixed_cost=7), Mode(1, 3), Mode(0, 5)]
    activities = [Activity(f"A{number}", [mode]) for number, mode in enumerate(modes)]
    root, _ = hand_back(Project(activities, start_date=MONDAY, currency=currency))
    assert rows(root, ".", "CurrencySymbol CurrencyCode") == [(currency, code)]
    assert rows(root, "Tasks/Task", "FixedCost")[1:] == [("15030",), ("700",), ("300",), ("500",)]
    again = load_project("plan.xml")
    assert ([activity.modes[0] for activity in again.activities], again.currency) == (modes, currency)


def test_markup_and_formulas_stay_text(hand_back):
    text = '=1+1 </Name><Task>&amp;"]]>'
    hand_back(
        Project([task(text, 1, name=text, demands={"<&>": 1})], [Resource("<&>", 1)], name=text, start_date=MONDAY)
    )
    again = load_project("plan.xml")
    assert (again.name, [activity.name for activity in again.activities]) == (text, [text])
    assert again.resources[0].name == "<&>"
