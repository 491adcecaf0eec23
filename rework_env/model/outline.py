"""A project's groups and activities, in the order in which an outline shows them."""

from collections.abc import Iterator

from rework_env.model.parts import Activity, Group
from rework_env.model.project import Project


def outline_of(project: Project) -> list[tuple[Activity | Group, int]]:
    """Each with its level, from 1. A group stands where its first activity does, and an empty one is left out."""
    under: dict[str | None, list[tuple[int, Activity | Group]]] = {}
    for position, activity in enumerate(project.activities):
        under.setdefault(activity.group, []).append((position, activity))
    for group in (group for group in project.groups if project.members[group.id]):
        under.setdefault(group.group, []).append((project.members[group.id][0], group))

    def visit(key: str | None, level: int) -> Iterator[tuple[Activity | Group, int]]:
        for _, part in sorted(under.get(key, ()), key=lambda pair: pair[0]):
            yield part, level
            yield from visit(part.id, level + 1)

    return list(visit(None, 1))
