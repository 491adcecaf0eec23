"""Each rule of GanttProject, on a file that has nothing else in it."""

from datetime import date

import pytest

from rework_env import Link
from tests.support.files import dates, limits


def task(key, day, days, inside="", more=""):
    return f'<task id="{key}" name="T{key}" start="2027-03-{day:02}" duration="{days}" {more}>{inside}</task>'


def gan(*tasks, more=""):
    return f'<project name="Hut"><tasks>{"".join(tasks)}</tasks>{more}</project>'


@pytest.mark.parametrize(("number", "kind"), [(1, "SS"), (2, "FS"), (3, "FF"), (4, "SF")])
def test_a_link_stands_on_its_predecessor(read, number, kind):
    text = gan(task(0, 1, 2, f'<depend id="1" type="{number}" difference="-1"/>'), task(1, 10, 1))
    assert read("a.gan", text).project.activities[1].predecessors == (Link("0", kind, -1),)


@pytest.mark.parametrize(
    ("inside", "more", "earliest"),
    [
        ("", "", 10),
        ('<depend id="1"/>', "", None),
        ('<depend id="1" hardness="Rubber"/>', "", 10),
        ('<depend id="1"/>', 'thirdDate="2027-03-05" thirdDate-constraint="1"', 5),
        ('<depend id="1"/>', 'thirdDate="2027-03-05" thirdDate-constraint="0"', None),
    ],
)
def test_what_holds_a_task_that_was_put_on_the_tenth(read, inside, more, earliest):
    project = read("a.gan", gan(task(0, 1, 2, inside), task(1, 10, 1, more=more))).project
    assert list(map(limits, project.activities)) == [(None, None), (earliest, None)]


def test_holidays_once_and_every_year(read):
    days = ['year="2027" month="3" date="2"', 'year="2027" month="3" date="6" type="WORKING_DAY"']
    days += ['month="2" date="29" type="HOLIDAY"', 'year="2027" month="3" date="3" type="NEUTRAL"']
    more = "<calendars>" + "".join(f"<date {each}/>" for each in days) + "</calendars>"
    project = read("a.gan", gan(task(0, 1, 5), more=more)).project
    assert dates(project) == {"0": (1, 6)}
    assert list(project.calendars[0].exceptions)[2:] == [date(2028, 2, 29), date(2036, 2, 29)]  # 2032's is a Sunday


@pytest.mark.parametrize(("only_shown", "finish"), [("false", 6), ("true", 5)])
def test_the_weekend(read, only_shown, finish):
    week = f'<default-week fri="1" sat="0"/><only-show-weekends value="{only_shown}"/>'
    text = gan(task(0, 1, 5), more=f"<calendars><day-types>{week}</day-types></calendars>")
    assert dates(read("a.gan", text).project) == {"0": (1, finish)}


def test_loads_costs_and_what_is_left_out(read):
    by_hand = 'cost-calculated="false" cost-manual-value="7"'
    tasks = (
        task(0, 1, 4, task(1, 1, 4) + task(2, 1, 1, more=by_hand), by_hand),
        task(3, 1, 1, more='meeting="true" odd="x"'),
    )
    loads = "".join(f'<allocation task-id="{key}" resource-id="0" load="50"/>' for key in (0, 1, 2, 9))
    more = '<resources><resource id="0" name="Ann"><rate value="100"/></resource></resources>'
    more += f'<allocations>{loads}</allocations><vacations><vacation start="2027-03-02"/></vacations>'
    project, notes = read("a.gan", gan(*tasks, more=more))
    modes = [(each.modes[0].duration, each.modes[0].total_cost, each.modes[0].demands) for each in project.activities]
    assert modes == [(4, 200, {"Ann": 0.5}), (1, 7, {"Ann": 0.5}), (0, 0, {})]
    assert (project.name, project.resources[0].capacity) == ("Hut", 1)
    assert notes == [
        "resources on summary tasks were left out: 0",
        "allocations of unknown tasks or resources were left out: line 1",
        "resources' days off were left out, as GanttProject's own dates leave them out",
        "the field odd of tasks was not used: line 1",
    ]


@pytest.mark.parametrize(("percent", "remaining"), [(30, 3), (99, 1), (100, None)])
def test_progress_counts_in_whole_days(read, percent, remaining):
    project = read("a.gan", gan(task(0, 1, 4, more=f'complete="{percent}"')), day=date(2027, 3, 8)).project
    assert project.status.activities[0].remaining == remaining


def test_what_is_refused(refusal):
    assert (
        refusal("a.gan", gan(task(0, 1, 1, '<depend id="7"/>')))
        == "line 1: id is '7', which is not a task of this file"
    )
    assert refusal("a.gan", gan(task(0, 1, 100_001))).endswith("which is not within the limit of 100,000 days")
