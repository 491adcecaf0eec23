"""The JSON of `rework plan`: what is read from it, and how damage is named."""

import json
from dataclasses import replace
from datetime import date

import pytest

from rework_env import Project, ProjectError, Status
from rework_env.formats.projects import Loaded
from rework_env.formats.results import read_result, result_entry
from rework_env.formats.tasks.task_list import Task, TaskList
from rework_env.model.result import Figures, Inputs, PlannedDays, Settings
from tests.support.samples import MONDAY, task

PROJECT = Project([task("A", 2)], due_date=2, name="Hut")
INPUTS = Inputs(PROJECT, Status(0), Settings())
# Each percentile of the finish is its own percent, and the cost is always 1,000.
FIGURES = Figures({percent: percent for percent in range(101)}, {}, dict.fromkeys(range(101), 1000), 1000, 0.25)
GONE = object()


def document(inputs=INPUTS, figures=FIGURES):
    listing = TaskList("p", "test", [Task("A", uid="7", as_late_as_possible=True)])
    forecast = {
        "expected_cost": 1000,
        "on_time_probability": 0.25,
        "finish": {"p50": 50, "p80": 80, "p90": 90},
        "cost": {"p50": 1000, "p80": 1000, "p90": 1000},
        "criticality": {"A": 1},
        "events": [{"id": "E", "days": 3}],
        "method": "replan",
        "pace": {"rest": 1.5},
    }
    plan = {
        "project": "Hut",
        "day": 0,
        "makespan": 2,
        "total_cost": 9,
        "activities": [{"id": "A", "start": 0, "finish": 2}],
    }
    return plan | {"forecast": forecast, "result": result_entry(inputs, figures, Loaded(PROJECT, listing), True)}


@pytest.fixture
def stored(tmp_path):
    """Read a document, in which the values at some dotted paths have been changed or taken out."""

    def read(changes=(), whole=None):
        whole = whole or document()
        for path, value in dict(changes).items():
            *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
            owner = whole
            for step in steps:
                owner = owner[step]
            owner[last] = value
            if value is GONE:
                del owner[last]
        (tmp_path / "a.json").write_text(json.dumps(whole))
        return read_result(tmp_path / "a.json")

    return read


def test_a_result_reads_back(stored):
    result = stored()
    assert (result.inputs, result.figures, result.plan) == (INPUTS, FIGURES, {"A": PlannedDays(0, 2, 0)})
    assert (result.criticality, result.event_days, result.method, result.pace) == ({"A": 1}, {"E": 3}, "replan", 1.5)
    assert (result.unique_ids, result.held_late) == ({"A": "7"}, {"A"})


def test_a_status_is_stored_unless_nothing_has_happened(stored):
    assert (document()["result"]["format"], "status" in document()["result"]["project"]) == (1, False)
    assert stored(whole=document(INPUTS._replace(status=Status(1)))).inputs.status == Status(1)


def test_a_dated_project_has_a_date_for_each_percent(stored):
    inputs = INPUTS._replace(project=replace(PROJECT, start_date=MONDAY))
    figures = replace(FIGURES, finish_date=dict.fromkeys(range(101), date(2027, 3, 2)))
    assert stored(whole=document(inputs, figures)).figures == figures


def test_a_result_of_an_earlier_release_has_the_percentiles_of_its_forecast_or_else_its_plan(stored):
    dates = dict.fromkeys(["p50", "p80", "p90"], "2027-03-02")
    result = stored({"result": GONE, "forecast.pace": None, "forecast.finish_date": dates})
    assert (result.inputs, result.pace, result.figures.finish) == (None, None, {50: 50, 80: 80, 90: 90})
    assert result.figures.finish_date[90] == date(2027, 3, 2)
    result = stored({"result": GONE, "forecast": None, "activities.0.finish_date": "2027-03-02"})
    assert (result.figures.finish[7], result.figures.cost[7], result.figures.finish_date[7].day) == (2, 9, 2)
    assert (result.criticality, result.event_days, result.method) == ({}, {}, None)


@pytest.mark.parametrize(
    ("step", "finish", "is_as_filed"), [("file", 2, True), ("file", 3, False), ("links", 2, False)]
)
def test_the_due_date_is_as_filed_if_the_file_finishes_on_it(stored, step, finish, is_as_filed):
    assert stored({"finish_steps": [{"step": step, "finish": finish}]}).is_due_as_filed == is_as_filed


@pytest.mark.parametrize(
    "changes",
    [
        {"result.on_time_probability": 0, "result.settings.episodes": 0, "result.settings.percentile": 1},
        {"result.settings.percentile": 99},
        {"forecast.cost.p50": 1000 + 1e-7},
        {"forecast.finish.p0": 1e-9},
    ],
)
def test_values_at_their_limits_and_rounding_errors_are_accepted(stored, changes):
    assert stored(changes).name == "Hut"


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("day", "0"),
        ("day", float("inf")),
        ("activities", []),
        ("result.format", 0),
        ("result.format", "1"),
        *(("result.on_time_probability", value) for value in (-0.5, 1.5, "1")),
        *(("result.settings.episodes", value) for value in (-1, "1")),
        *(("result.settings.seed", value) for value in (-1, "1")),
        *(("result.settings.percentile", value) for value in (0, 100, "1")),
    ],
)
def test_a_value_that_cannot_be_is_named(stored, path, value):
    with pytest.raises(ProjectError) as caught:
        stored({path: value})
    assert f"the result is damaged: {path!r} cannot be {value!r}; run" in str(caught.value)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"day": GONE, "makespan": GONE}, "'day' is missing"),
        ({"forecast.cost.p80": GONE}, "'forecast.cost.p80' is missing"),
        ({"result.format": 2}, "has format 2, of a later release; this one reads format 1"),
        ({"result.finish_date": ["2027-03-01"]}, "must have a date for each percent"),
        ({"activities.0.id": "B"}, "'activities' lacks the row of 'A'"),
        ({"result.project.due_date": GONE}, "in its project, 'due_date' is missing"),
        ({"result.finish.3": 1}, "the percentiles in 'result.finish' do not rise"),
        ({"forecast.finish.p80": 79}, "its P80 of the finish is 79 in one place, and 80 in another"),
        ({"forecast.finish.p0": 2e-9}, "its P0 of the finish"),
        ({"forecast": GONE, "result": GONE}, "this is not a result of `rework plan`"),
        ({"forecast": GONE, "result": GONE, "due_date": 1}, "this is a project, and not a result"),
    ],
)
def test_a_result_that_is_refused(stored, changes, message):
    with pytest.raises(ProjectError, match=message):
        stored(changes)
