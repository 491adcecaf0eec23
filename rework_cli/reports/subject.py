"""What a report of `rework plan` is about."""

from dataclasses import dataclass
from functools import cached_property

from rework_cli.reports import money
from rework_env.formats.projects import Loaded
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.model.status import Status


@dataclass(frozen=True)
class Subject:
    """A project on the day of its status, with its plan.

    Attributes:
        as_read: The project before any risks were added, or resources taken away.
        project: The project that was planned.
        status: What has happened so far.
        plan: Its plan.
        given_penalty: The value of --penalty, if it was given.
    """

    as_read: Loaded
    project: Project
    status: Status
    plan: Schedule
    given_penalty: float | None = None

    @cached_property
    def has_money(self) -> bool:
        """Whether the report speaks of money. If not, it speaks of time alone."""
        return money.speaks_of_money(self.project, self._penalty_was_given)

    @cached_property
    def prices_lateness(self) -> bool:
        """Whether a day late has a real price. If not, what is saved is better judged in days."""
        return money.prices_lateness(self.project, self._penalty_was_given)

    @property
    def _penalty_was_given(self) -> bool:
        return self.given_penalty is not None
