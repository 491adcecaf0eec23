"""The headline of `rework plan`, as far as it needs no odds."""

import math

from rework_cli.reports.cells import Cells, when_cell
from rework_cli.reports.days import due_date, today_date
from rework_cli.reports.page import Fact
from rework_cli.reports.subject import Subject
from rework_env.errors import some_of
from rework_env.model.project import CALENDAR_DAYS
from rework_env.plots.text import with_currency

_LOOSE_GAP = 0.1  # a bound that lies further under the cost says more about itself than about the plan


def situation(subject: Subject) -> str:
    """Today, the due date and the price of being late, in words that follow "Today is"."""
    project = subject.project
    parts: list[str] = [when_cell(subject.status.day, today_date(project, subject.status))]
    if project.due_date:
        parts.append(f"due on {when_cell(project.due_date, due_date(project))}")
    penalty = with_currency(f"{project.penalty_per_day:,.12g}", project.currency)
    day = "calendar day" if project.penalty_days == CALENDAR_DAYS else "day"
    if subject.prices_lateness:
        parts.append(f"each {day}{' late' if project.due_date else ''} costs {penalty}")
    elif subject.has_money and project.penalty_per_day:
        parts.append(f"lateness has only a nominal price of {penalty} a {day}")
    return "; ".join(parts)


def planned_finish(subject: Subject, has_risk: bool, lower_bound: float | None) -> Fact:
    """The plan's own finish. `lower_bound` is a cost that no plan can beat, if one is known."""
    plan = subject.plan
    finish = Cells(subject.project).finish(plan.finish_instant)
    if has_risk:
        return Fact("Planned finish", finish, "with the buffers")
    # Without money, the cost counts the days late.
    is_soonest = not subject.has_money and plan.total_cost and lower_bound == plan.total_cost
    detail = "if all goes as planned; no plan ends sooner" if is_soonest else "if all goes as planned"
    return Fact(
        "Planned finish", finish, f"{detail}. For odds, add --spread typical, or give risks with `rework risks`"
    )


def planned_cost(subject: Subject, lower_bound: float | None, budget: float | None) -> Fact:
    """The plan's own cost, against the least that is possible and against any budget."""
    cost = subject.plan.total_cost
    money = Cells(subject.project, like=cost).money
    remarks = [f"{money(subject.plan.penalty_cost)} of it in penalties"]
    if cost and lower_bound == cost:
        remarks.append("no plan costs less")
    elif lower_bound and cost <= (1 + _LOOSE_GAP) * lower_bound:
        thousandths = 1000 * (cost - lower_bound) / lower_bound  # in this order, a round gap comes out exact
        percent = math.ceil(thousandths) / 10  # rounded up to a tenth, so that "at most" stays true
        remarks.append(f"at most {percent:g}% above the best possible")
    if budget is not None:
        excess = round(cost - budget, 2)
        standing = f"{money(excess)} over" if excess > 0 else "within"
        remarks.append(f"{standing} the budget of {money(budget)}")
    return Fact("Planned cost", money(cost), "; ".join(remarks))


def responses_taken(subject: Subject) -> list[Fact]:
    """Name the events whose responses the figures count, if there are any."""
    taken = [event.label for event in subject.project.events if event.is_responded_to]
    return [Fact("Responses taken", f"{len(taken):,}", f"to {some_of(taken)}")] if taken else []
