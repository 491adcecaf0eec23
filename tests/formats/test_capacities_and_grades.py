"""A file's capacities, made to hold its work; the order of a register's grades; and links in a tracker's export."""

from datetime import datetime

import pytest

from rework_env import CapacityChange, Mode, Part, Resource
from rework_env.formats.register import Assessment, Risk
from rework_env.formats.risks.grades import grades_in_use
from rework_env.formats.tables.exports.issues import estimate_meaning
from rework_env.formats.tasks.capacities import from_the_start, raise_capacities
from rework_env.formats.tasks.task_list import Task, TaskList
from tests.formats.tables.test_structure import links
from tests.support.files import dates


def crew(first, *later):
    """Its capacity changes on the 1st, 2nd and so on of March."""
    changes = tuple(CapacityChange(datetime(2027, 3, day), units) for day, units in enumerate(later, start=1))
    return Resource("Crew", first, changes=changes)


def capacities(resource):
    return [resource.capacity, *(change.capacity for change in resource.changes)]


@pytest.mark.parametrize(
    ("start", "left"),
    [
        (None, [1, 2, 3, 4, 5]),
        (datetime(2027, 2, 1), [1, 2, 3, 4, 5]),
        (datetime(2027, 3, 1), [2, 3, 4, 5]),
        (datetime(2027, 3, 3), [4, 5]),
    ],
)
def test_changes_of_capacity_that_are_over_by_the_start_are_dropped(start, left):
    assert capacities(from_the_start(crew(1, 2, 3, 4, 5), start)) == left


@pytest.mark.parametrize(
    ("given", "raised"),
    [
        (crew(1), [3]),
        (crew(3), [3]),
        (crew(3, 0, 1), [3, 0, 3]),
        (crew(1, 0, 2), [3, 0, 3]),
        (crew(0, 1, 2), [0, 3, 3]),
    ],
)
def test_a_capacity_is_raised_to_what_one_task_needs_in_its_most_frugal_mode(given, raised):
    """A needs 2 and 1 more in one of its parts. A milestone needs nothing."""
    work = Task("A", modes=[Mode(2, 0, {"Crew": 5}), Mode(2, 0, {"Crew": 2})], parts=[Part(1, {"Crew": 1}), Part(1)])
    listing = TaskList("p", "test", [work, Task("M", modes=[Mode(0, 0, {"Crew": 9})])], resources=[given])
    raise_capacities(listing, {})
    assert capacities(listing.resources[0]) == raised


def test_grades_are_listed_as_numbers_then_usual_words_then_others_with_what_each_rates():
    risks = [
        Risk(
            "R1",
            before=Assessment(grades={"chance": "High", "impact": "Odd"}),
            after=Assessment(grades={"chance": "Rare"}),
        ),
        Risk("R2", before=Assessment(grades={"chance": "10", "cost": "High", "days": "7"})),
    ]
    assert grades_in_use(risks, {"Awful": Assessment()}) == [
        ("7", ("days",)),
        ("10", ("chance",)),
        ("Rare", ("chance",)),
        ("High", ("chance", "cost")),
        ("Awful", ()),
        ("Odd", ("days", "cost")),
    ]


@pytest.mark.parametrize(
    ("cell", "heading"),
    [
        ("60", "Effort (seconds)"),
        ("59", "Effort"),
        ("1", "Effort"),
        ("0", "Effort (seconds)"),
        ("5h", "Effort (seconds)"),
    ],
)
def test_an_estimate_of_under_a_minute_was_typed_in_another_unit(cell, heading):
    assert estimate_meaning("Estimate", ["3600", cell], "Effort", "seconds", 60) == heading


def test_clickups_links_go_both_ways_and_one_to_a_task_outside_is_named(read):
    text = """Task ID,Task Name,Task Type,Time Estimated,Waiting On,Blocking
a1,Walls,Group,28800000,,[#a3]
a2,Roof,Task,57600000,"['a1', 'zz']",
a3,Sign,Task,28800000,null,"""
    project, notes = read("a.csv", text)
    assert links(project) == {"a2": ["a1"], "a3": ["a1"]}
    assert [activity.modes[0].duration for activity in project.activities] == [1, 2, 1]
    assert "links to tasks that are not in the file were left out: 'zz'" in notes


def test_clickups_dates_as_text_alone_say_which_order_was_taken(read):
    project, notes = read("a.csv", "Task ID,Task Name,Start Date Text,Due Date Text\na1,Walls,3/1/2027,3/4/2027")
    assert dates(project) == {"a1": (1, 4)}
    assert "the dates could be read in two ways, and were read with the month first; 2027-03-01 is safe" in notes


def test_asana_names_its_blockers_with_commas_or_ids_and_the_nearest_above_is_meant(read):
    text = """Task ID,Name,Start Date,Due Date,Parent task,Blocked By (Dependencies)
100001,"Dig, deep",2027-03-01,2027-03-01,,
100002,Pour,2027-03-02,2027-03-02,,"Dig, deep"
100003,Pour,2027-03-03,2027-03-03,,"Gone, Dig, deep (100001)"
100004,Dry,2027-03-04,2027-03-04,,"Pour, 100001"
"""
    project, notes = read("a.csv", text)
    assert links(project) == {"100002": ["100001"], "100003": ["100001"], "100004": ["100003", "100001"]}
    assert "links from tasks that are not in the file were left out: 'Gone'" in notes
