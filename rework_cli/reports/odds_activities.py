"""What a forecast says of single activities: their P-dates, and which of them matter most."""

from functools import cached_property
from typing import Any

from rework_cli.reports.cells import NOTHING, Cell, Cells, chance_cell, date_cell, days_cell, when_cell
from rework_cli.reports.page import Section
from rework_cli.reports.subject import Subject
from rework_cli.reports.tables import table_of
from rework_env.advice.checking import last_day_in_file
from rework_env.advice.forecast.activity_dates import Finish
from rework_env.advice.forecast.odds import Forecast
from rework_env.advice.forecast.sensitivity import level_key

# Rankings are cut short, so that each can be taken in at a glance. The workbook and the JSON have them whole.
_LONG_RANKING = 8  # bars of a tornado chart, and the activities that are most often critical
_SHORT_RANKING = 5  # rows of rework, and of the drivers of each of finish and cost
_MEDIAN = 50
_COMMON_DRIVER = "Overruns shared by all work (correlation)"


class ActivityTables:
    """The tables of a forecast whose rows are activities.

    Args:
        subject: What was forecast.
        forecast: The odds.
        figures: The same as plain data.

    Attributes:
        percentiles: The percentiles at which each activity is dated: the median, and the chosen one.
    """

    def __init__(self, subject: Subject, forecast: Forecast, figures: dict[str, Any]) -> None:
        self._subject = subject
        self._project = subject.project
        self._forecast = forecast
        self._figures = figures
        self._cells = Cells(subject.project, like=figures["expected_cost"])
        self.percentiles = sorted({_MEDIAN, forecast.percentile})

    @cached_property
    def finishes(self) -> dict[int, dict[str, Finish]]:
        """By percentile and id, the P-date of each activity that is not finished."""
        return {percentile: self._forecast.activity_finishes(percentile) for percentile in self.percentiles}

    def schedule_columns(self, key: str) -> dict[str, Cell]:
        """The cells that the odds add to an activity's row of the schedule, by heading."""
        columns = {}
        for percentile, finishes in self.finishes.items():
            finish = finishes.get(key)
            columns[f"P{percentile} finish"] = when_cell(finish.day, finish.date) if finish else NOTHING
        columns["Critical"] = chance_cell(self._forecast.criticality.get(key))
        return columns

    def milestones(self) -> Section:
        """The section "Deadlines and milestones"."""
        listing = self._subject.as_read.listing
        tasks = listing.work if listing else []
        in_the_file = {task.id: last_day_in_file(task.start, task.finish) for task in tasks if task.finish}
        rows = []
        for milestone in sorted(self._figures["milestones"], key=_deadlines_first_then_by_finish):
            key = milestone["id"]
            index = self._project.index[key]
            planned = self._subject.plan.activities[index]
            row = {
                "Activity": self._cells.activity(key),
                "In the file": date_cell(in_the_file[key]) if key in in_the_file else NOTHING,
                "Planned": when_cell(planned.finish, planned.finish_date),
            }
            for level in map(level_key, self.percentiles):
                row[level.upper()] = when_cell(milestone["finish"][level], milestone.get("finish_date", {}).get(level))
            rows.append(row | self._deadline_columns(index, milestone["probability"]))
        has_buffers = any(row.buffer for row in self._subject.plan.activities)
        text = "The planned dates include the buffers." if has_buffers else ""
        return Section("Deadlines and milestones", text, table_of(rows))

    def drivers(self, whole: bool) -> Section:
        """The activities whose length moves the finish most, and then those that move the cost most."""
        measures = ["finish", "cost"] if self._subject.has_money else ["finish"]
        most = None if whole else _SHORT_RANKING
        shown = {driver["id"]: driver for measure in measures for driver in self._ranked_drivers(measure)[:most]}
        rows = []
        for key, driver in shown.items():
            row = {"Activity": self._driver_name(key), "Days": days_cell(driver["finish"])}
            if self._subject.has_money:
                row["Cost"] = self._cells.money(driver["cost"])
            rows.append(row)
        if not self._subject.has_money:
            text = "How far one standard deviation of each activity's length moves it."
            return Section("What drives the finish", text, table_of(rows))
        text = "How far one standard deviation of each activity's length moves them, before any time is bought back."
        return Section("What drives the finish and the cost", text, table_of(rows))

    def driver_bars(self, measure: str) -> list[tuple[str, float]]:
        """The labels of the drivers that move the "finish", or the "cost", most, and by how much."""
        drivers = self._ranked_drivers(measure)[:_LONG_RANKING]
        return [(self._driver_name(driver["id"]), driver[measure]) for driver in drivers]

    def criticality(self, whole: bool) -> Section:
        """The section "Most often critical"."""
        chances = self._forecast.criticality
        work = [activity for activity in self._project.activities if activity.modes[0].duration]
        critical = sorted((activity.id for activity in work if chances[activity.id]), key=lambda key: -chances[key])
        shown = critical if whole else critical[:_LONG_RANKING]
        rows = [{"Activity": self._cells.activity(key), "Critical": chance_cell(chances[key])} for key in shown]
        text = "How often each lay on a chain of links or resources that set the finish. The schedule has all of them."
        return Section("Most often critical", text, table_of(rows))

    def rework(self, whole: bool) -> Section:
        """The activities whose rework loses most."""
        risks = self._figures["rework"]
        title = "Rework that costs most"
        text = "Expected values. The effect adds delay, and time bought back, to the lost work."
        if not self._subject.has_money:
            risks = sorted(risks, key=lambda risk: -risk["lost_days"])
            title = "Rework that loses most time"
            text = "Expected values. Lost days are days of work, which need not delay the finish."
        if self._project.loops:
            text += " An activity that sends other work back is charged with all the repeats."
        shown = risks if whole else risks[:_SHORT_RANKING]
        return Section(title, text, table_of([self._rework_row(risk) for risk in shown]))

    def _rework_row(self, risk: dict[str, Any]) -> dict[str, Cell]:
        row = {
            "Activity": self._cells.activity(risk["id"]),
            "Sent back": chance_cell(risk["chance"]),
            "Lost days": days_cell(risk["lost_days"]),
        }
        if self._subject.has_money:
            row["Lost work"] = self._cells.money(risk["lost_work_cost"])
            row["Effect on total cost"] = self._cells.money(risk["effect"], risk["effect_ci95"])
        return row

    def _deadline_columns(self, index: int, probability: float | None) -> dict[str, Cell]:
        deadline = self._project.activities[index].deadline
        if deadline is None:
            return {"Deadline": NOTHING, "In time": NOTHING}
        instant = self._project.timeline.instant_of(deadline, ending=True)
        return {"Deadline": self._cells.finish(instant), "In time": chance_cell(probability)}

    def _ranked_drivers(self, measure: str) -> list[dict[str, Any]]:
        drivers = [driver for driver in self._figures["drivers"] if driver[measure] > 0]
        return sorted(drivers, key=lambda driver: -driver[measure])

    def _driver_name(self, key: str | None) -> str:
        """The id None is that of the driver that all the durations share."""
        return _COMMON_DRIVER if key is None else self._cells.activity(key)


def _deadlines_first_then_by_finish(milestone: dict[str, Any]) -> tuple[bool, float]:
    return milestone["deadline"] is None, milestone["finish"]["p50"]
