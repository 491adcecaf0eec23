"""A status table as people keep it."""

import warnings
from dataclasses import replace

import pytest

from rework_env import Project, ProjectError, Resource, StartedActivity, load_status
from tests.support.samples import CREW, MONDAY, task

SITE = Project([task("A", 5, demands=CREW, rework=[0.5]), task("B", 5, "A", demands=CREW)], [Resource("Crew", 1)])
DATED = replace(SITE, start_date=MONDAY)


@pytest.fixture
def status(tmp_path):
    def load(text, project=SITE, day=4):
        (tmp_path / "s.csv").write_text(text)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            rows = load_status(tmp_path / "s.csv", project, day).activities
        return rows, [str(each.message).partition(": ")[2] for each in caught]

    return load


@pytest.mark.parametrize(
    ("text", "notes"),
    [
        ("Activity,Start,Owner\nA,0,Office\nB", ["row 1, cell C1: the column 'Owner' was not used"]),
        ("Activity,Start\nA,0\nTotal,1", ["row 3: skipped, as it is a total or repeats the header"]),
        (
            "Activity,Start\nB,0",
            ["activity 'B' has started, but its predecessor 'A' has not; that one is still planned"],
        ),
        (
            "Activity,Start,Restarts\nA,0,1; 2",
            ["activity 'A' was sent back more often than the project allows; assuming that it will not be again"],
        ),
        (
            "Activity,Start\nA,0\nB,3",
            [
                "activity 'B' has started, but its predecessor 'A' is still running",
                "running activities hold 2 of Crew, which has 1; nothing that needs it starts until there is room",
            ],
        ),
        ("Activity,Start,Finish\nA,0,4\nB,3", []),
    ],
)
def test_what_is_not_used_or_departs_from_the_model_is_named(status, text, notes):
    assert status(text)[1] == notes


def test_dates_are_the_beginning_of_a_start_and_the_end_of_a_finish(status):
    text = "Day,2027-03-10\nActivity,Start,Restarts,Finish\nA,2027-03-01,2027-03-02,2027-03-10"
    assert status(text, DATED, None)[0] == (StartedActivity("A", 1, 0, (2,), finish=7),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Activity,Start,Passed\nA,,yes", r"row 2, cell B2 \('Start'\): the start is missing"),
        ("Activity,Start\n,1", "row 2, cell A2 .*the activity is missing"),
        ("Activity,Start\nA,2027-03-01", "2027-03-01 is a date, but the project has no start date"),
        ("Activity,Start\nA,0\nB,9", "row 3: "),
    ],
)
def test_a_wrong_row_is_refused(status, text, message):
    with pytest.raises(ProjectError, match=message):
        status(text)
