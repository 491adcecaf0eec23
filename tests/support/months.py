"""Two months of a small project, worked out by hand, and a way to make results without the command line."""

from dataclasses import replace

import rework_env
from rework_env import Event, Project, StartedActivity, Status
from rework_env.advice.analysis import Analysis
from rework_env.advice.forecast.priorities import priorities_of
from rework_env.model.result import Figures, Inputs, PlannedDays, Result, Settings
from tests.support.samples import task


def june(**changes):
    """Dig, frame and roof take 10, 10 and 5 days, and cost 10, 20 and 10 a day. Rain adds 4 days and 40 to the roof.

    It rains 4 times in 10, so the P80 has the rain: day 29, and 350 + 40 + 40 = 430. The mean is 350 + 0.4 * 80 = 382.
    """
    activities = [
        task("1", 10, cost=100, name="Dig"),
        task("2", 10, "1", cost=200, name="Frame"),
        task("3", 5, "2", cost=50, name="Roof"),
    ]
    rain = Event("R1", 0.4, ["3"], "Rain", days=4, cost=40)
    return replace(Project(activities, (), 30, 10, "House", events=[rain]), **changes)


def july(**changes):
    """Each of four changes moves the figures. Lateness costs 10 a day.

    | After                             | P80 | Its cost             | Mean cost             | On time |
    |-----------------------------------|-----|----------------------|-----------------------|---------|
    | The dig took 12 days              | 31  | 370 + 80 + 10 = 460  | 370 + 0.4 * 90 = 406  | 60%     |
    | The frame takes 13, and costs 260 | 34  | 430 + 80 + 40 = 550  | 430 + 0.4 * 120 = 478 | 60%     |
    | It rains 6 times in 10, for 8 days| 38  | 430 + 120 + 80 = 630 | 430 + 0.6 * 200 = 550 | 40%     |
    | The due date is day 32            | 38  | 430 + 120 + 60 = 610 | 430 + 0.6 * 180 = 538 | 40%     |
    """
    dig, _, roof = june().activities
    project = june(
        activities=[dig, task("2", 13, "1", cost=260, name="Frame"), roof],
        events=[Event("R1", 0.6, ["3"], "Rain", days=8, cost=40)],
        status=Status(12, [StartedActivity("1", 1, 0, finish=12)]),
        due_date=32,
    )
    return replace(project, **changes)


def result_of(project, **settings):
    """What `rework plan` would store of a project, with little effort."""
    settings = Settings(**{"planner": "improved", "effort": 0.01, "episodes": 100, "method": "dispatch"} | settings)
    analysis = Analysis(Inputs(replace(project, status=None), project.status or Status(0), settings))
    plan = analysis.plan()
    odds = analysis.odds(plan, workers=1)
    return Result(
        source=f"{project.name}.json",
        name=project.name,
        day=analysis.status.day,
        figures=analysis.figures(plan, odds),
        plan={row.id: PlannedDays(row.start, row.finish, row.buffer) for row in plan.activities},
        criticality=odds.criticality if odds else {},
        event_days={saving.id: saving.days for saving in odds.events} if odds else {},
        method=odds and odds.to_dict()["method"],
        priorities=priorities_of(odds) if odds else (),
        inputs=analysis.inputs,
        version=rework_env.__version__,
    )


def inputs_of(project, **settings):
    """A project with its status taken out, as a result holds the two."""
    return Inputs(replace(project, status=None), project.status or Status(0), Settings(**settings))


def made_up_result(project, plan=None, finish=0, **fields):
    """A result for which nothing is planned or simulated. By default its plan starts all the work on day 0."""
    days = {activity.id: (0, activity.modes[0].duration) for activity in project.activities} | (plan or {})
    inputs = inputs_of(project)
    result = Result(
        source=f"{project.name}.json",
        name=project.name,
        day=inputs.status.day,
        figures=Figures({50: finish, 80: finish + 100}, {}, {50: 0, 80: 0}, 0, 1),
        plan={key: PlannedDays(*row) for key, row in days.items()},
        criticality={},
        event_days={},
        inputs=inputs,
        version=rework_env.__version__,
    )
    return replace(result, **fields)
