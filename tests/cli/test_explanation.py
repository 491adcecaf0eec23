"""The remarks of the section "How the finish comes about"."""

from dataclasses import replace

import pytest

from rework_cli.reading import Reading
from rework_cli.reports.explanation import Explanation
from rework_env import Project, Resource, StartedActivity, Status, plan
from rework_env.formats.projects import Loaded
from rework_env.model.lowering.repeats import unrolled
from tests.support.reports import rows_of, subject_of
from tests.support.samples import CREW, task


def explained(project):
    schedule = plan(project, effort=0.01)
    return Explanation(subject_of(project, schedule)).section(None)


@pytest.mark.filterwarnings("ignore:.*no (due date|penalty)")
@pytest.mark.parametrize(
    ("days", "today", "remarks"),
    [
        (2, 0, "on the file's date."),
        (3, 0, "1 working day after the file's date: +1 for links and progress. 1 of 1 early dates differ"),
        (1, 0, "1 working day before the file's date: -1 for links and progress. 1 of 1 early dates differ"),
        (2, 1, "1 working day after the file's date: +1 for links and progress. Work that is still to do cannot lie"),
    ],
)
def test_a_day_either_side_of_the_files_date(tmp_path, days, today, remarks):
    path = tmp_path / "p.csv"
    path.write_text(f"ID,Predecessors,Duration,Start,Finish\nA,,{days},2027-03-01,2027-03-02\n")
    loaded = Reading().loaded(str(path))
    subject = replace(subject_of(replace(loaded.project, status=Status(today))), as_read=loaded)
    assert Explanation(subject).section(None).text.startswith(f"The plan ends {remarks}")


def test_three_overbooked_resources_are_named():
    demands = dict.fromkeys("PQRS", 1)
    activities = [task(key, 2, demands=demands) for key in "AB"]
    steps = explained(Project(activities, [Resource(name, 1) for name in demands]))
    peaks = ", ".join(f"{name} (a peak of 2 against 1)" for name in "PQR")
    assert steps.text == f"Levelling adds 2 working days, most of all for {peaks}."
    assert rows_of(steps) == ["Step | Finish || Days added", "On links alone | day 2 || ", "Levelled | day 4 || +2"]


def test_levelling_is_measured_against_the_time_that_is_left():
    """A day is under a twentieth of all 101, but as much as is left."""
    activities = [task("Past", 100), task("A", 1, demands=CREW), task("B", 1, demands=CREW)]
    status = Status(100, [StartedActivity("Past", 1, 0, finish=100)])
    assert explained(Project(activities, [Resource("Crew", 1)], status=status)).text.startswith("Levelling adds 1 ")


def test_a_project_that_ended_before_today_has_no_remark():
    assert explained(Project([task("A", 2)], status=Status(9, [StartedActivity("A", 1, 0, finish=2)]))).text == ""


def test_a_buffer_that_does_not_move_the_finish_is_still_a_step():
    steps = explained(Project([task("Long", 20), task("Short", 2, rework=[0.5])]))
    assert rows_of(steps)[-1] == "With buffers | day 20 || 0"


@pytest.mark.parametrize(
    ("changes", "is_all_penalty"),
    [
        ({}, True),
        ({"penalty_per_day": 1}, False),
        ({"due_date": 2}, False),
        ({"activities": [task("A", 2, cost=1)]}, False),
    ],
)
def test_a_cost_that_is_all_penalty_is_remarked_on(changes, is_all_penalty):
    project = replace(Project([task("A", 2)], due_date=1, penalty_per_day=5), **changes)
    remark = "The work has no costs, so the cost is all penalty for being late."
    assert explained(project).text == (remark if is_all_penalty else "")


def test_levelling_is_remarked_on_though_less_than_a_day_is_left():
    activities = [task(key, 1 / 32, demands=CREW) for key in "AB"]
    assert explained(Project(activities, [Resource("Crew", 1)], ticks_per_day=32)).text.startswith("Levelling adds")


@pytest.mark.filterwarnings("ignore:.*no (due date|penalty)")
def test_of_the_dates_that_differ_the_first_is_explained(tmp_path):
    path = tmp_path / "p.csv"
    path.write_text("ID,Predecessors,Duration,Start,Finish\nA,,3,2027-03-01,2027-03-02\nB,A,1,2027-03-03,2027-03-03\n")
    loaded = Reading().loaded(str(path))
    remarks = Explanation(replace(subject_of(loaded.project), as_read=loaded)).section(None).text
    assert "2 of 2 early dates differ from the file's, first that of A: " in remarks


def test_the_health_counts_work_that_a_review_has_sent_back_as_unfinished():
    review = task("Review", 1, "A", rework=[0.5], judged="at_end", sends_back=["A"])
    status = Status(5, [StartedActivity("A", 1, 0, finish=4), StartedActivity("Review", 1, 4, [5])])
    project = Project([task("A", 4), review], status=status)
    unrolled_project, _ = unrolled(project, status)
    subject = replace(subject_of(unrolled_project), as_read=Loaded(project, None))
    assert {point.name: point.of for point in Explanation(subject).health}["High duration"] == 2
