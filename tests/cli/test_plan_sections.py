"""The sections of `rework plan` that need no odds."""

from rework_cli.reports.plan_sections import budgets
from rework_cli.reports.subject import Subject
from rework_env import Activity, Mode, Project, Resource, Status, plan
from rework_env.formats.projects import Loaded


def test_a_budget_is_drawn_by_the_planned_modes():
    """The cheapest modes are A's first and B's second, which draw 1 + 20."""

    def modes(costs, steel):
        return [Mode(2, cost, {"Steel": units}) for cost, units in zip(costs, steel, strict=True)]

    activities = [Activity("A", modes([5, 7, 9], [1, 2, 4])), Activity("B", modes([7, 5, 9], [10, 20, 40]))]
    project = Project(activities, [Resource("Steel", 50, renewable=False)], due_date=9, penalty_per_day=1)
    [section] = budgets(Subject(Loaded(project, None), project, Status(0), plan(project)))
    assert section.table.rows == [["Steel", "21", "50"]]
