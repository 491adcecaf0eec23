"""One run of `rework plan`: today's plan, and then the odds that go on from it.

`rework compare` plays its steps with the same class, so their figures are those that `rework plan` would print.
"""

from collections.abc import Sequence

from rework_env.advice.forecast.methods import METHODS
from rework_env.advice.forecast.odds import USUAL_EPISODES, Forecast, exact_finishes, forecast
from rework_env.advice.forecast.priorities import forecast_by
from rework_env.advice.planning import todays_plan, usual_multiplier
from rework_env.callbacks import OnProgress
from rework_env.errors import require_choice
from rework_env.estimates import percentile
from rework_env.model.lowering.repeats import unrolled
from rework_env.model.result import PERCENTS, Figures, Inputs, Settings
from rework_env.model.risk import has_risk
from rework_env.model.schedule import Schedule
from rework_env.simulation.first_run import expect_odds
from rework_env.simulation.settings import EnvSettings


def check_settings(settings: Settings) -> None:
    """Refuse a method, a planner or an effort that is not valid, before any work is done."""
    require_choice("method", settings.method, METHODS)
    EnvSettings(settings.planner, settings.effort)


class Analysis:
    """A project, ready to be planned from its status on.

    Attributes:
        inputs: The project as it was given, its status, and the settings of the run.
        project: The project, with the repeats that its status tells of.
        status: The status of that project.
        multiplier: The planner's buffer over expected rework: the one given, or else the usual one.

    Raises:
        ProjectError: A setting is not valid.
    """

    def __init__(self, inputs: Inputs) -> None:
        settings = inputs.settings
        check_settings(settings)
        self.inputs = inputs
        self.project, self.status = unrolled(inputs.project, inputs.status)
        usual = usual_multiplier(settings.planner, self.project, self.status)
        self.multiplier = usual if settings.multiplier is None else settings.multiplier

    def plan(self) -> Schedule:
        """Make today's plan."""
        settings = self.inputs.settings
        expect_odds(self.project, is_wanted=settings.episodes != 0)
        return todays_plan(
            self.project,
            self.status,
            settings.planner,
            self.multiplier,
            settings.effort,
            settings.seed,
            settings.time_limit,
        )

    def odds(self, plan: Schedule, workers: int | None = None, progress: OnProgress | None = None) -> Forecast | None:
        """Simulate the scenarios that go on from a plan. None if no risk is left, or no simulations are wanted."""
        settings = self.inputs.settings
        if settings.episodes == 0 or not has_risk(self.project, self.status):
            return None
        return forecast(
            self.project,
            settings.episodes or USUAL_EPISODES,
            settings.seed,
            status=self.status,
            method=settings.method,
            plan=plan,
            planner=settings.planner,
            multiplier=self.multiplier,
            effort=settings.effort,
            workers=workers,
            progress=progress,
            percentile=settings.percentile,
            budget=settings.budget,
        )

    def figures(self, plan: Schedule, odds: Forecast | None) -> Figures:
        """Each percentile of the finish and the cost. Without odds, all are those of the plan."""
        if odds is None:
            return self._figures_of_plan(plan)
        return _figures_of_odds(odds)

    def figures_by(self, priorities: Sequence[str], workers: int | None = None) -> Figures:
        """The same with no plan and no search: the resources go to the activities with these ids, in this order."""
        settings = self.inputs.settings
        episodes = settings.episodes or USUAL_EPISODES
        return _figures_of_odds(forecast_by(priorities, self.project, self.status, episodes, settings.seed, workers))

    def _figures_of_plan(self, plan: Schedule) -> Figures:
        return Figures(
            finish=dict.fromkeys(PERCENTS, plan.makespan),
            finish_date=dict.fromkeys(PERCENTS, plan.finish_date) if plan.finish_date else {},
            cost=dict.fromkeys(PERCENTS, plan.total_cost),
            expected_cost=plan.total_cost,
            on_time=float(plan.finish_instant <= self.project.due_instant),
        )


def _figures_of_odds(odds: Forecast) -> Figures:
    played_project, ends = exact_finishes(odds)
    dates = {percent: played_project.timeline.finish_date(int(percentile(ends, percent))) for percent in PERCENTS}
    return Figures(
        finish={percent: percentile(odds.finishes, percent) for percent in PERCENTS},
        finish_date={percent: day for percent, day in dates.items() if day},
        cost={percent: percentile(odds.costs, percent) for percent in PERCENTS},
        expected_cost=float(odds.costs.mean()),
        on_time=odds.on_time_probability,
    )
