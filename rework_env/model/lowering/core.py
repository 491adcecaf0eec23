"""A project and its status beside the core that stands for them in the kernel."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from rework_env.model.project import Project
from rework_env.model.schedule import Span
from rework_env.model.status import Status


@dataclass(frozen=True, eq=False)
class Lowered:
    """In the core, work that has begun runs until it ends. Most projects are their own core."""

    project: Project
    status: Status | None
    core: Project
    core_status: Status | None
    # By activity of the core: the work until today that was taken out of it, and whether that was all of it.
    past: Mapping[int, tuple[Span, bool]] = field(default_factory=dict)
    sunk_cost: float = 0.0  # of that work
