"""The flags that say how to read a project, and what to change in it."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

if TYPE_CHECKING:
    from rework_env import Project, ProjectGenerator


@dataclass(frozen=True)
class Reading:
    due_date: Annotated[float | None, Option(help="The due date, in days from the start; overrides the file.")] = None
    penalty: Annotated[float | None, Option(help="The penalty per day late; overrides the file.")] = None
    capacity: Annotated[
        list[str] | None, Option(metavar="NAME=N", help="A resource's capacity; overrides the file.")
    ] = None
    spread: Annotated[
        str | None,
        Option(metavar="NAME", help="For each activity without one: U1, U2, Exp, B1, B2, or factors LOW:HIGH."),
    ] = None
    correlation: Annotated[float | None, Option(help="Of the spreads, from 0 to 1; overrides the file.")] = None
    ignore_resources: Annotated[bool, Option("--ignore-resources", help="Plan on links and dates alone.")] = False
    sheet: Annotated[str | None, Option(help="The sheet to read, if a workbook has several tables.")] = None
    encoding: Annotated[str | None, Option(help="The encoding of a text file, if it is guessed wrongly.")] = None

    def project(self, source: "str | Project") -> "Project":
        from rework_env import ProjectError, load_project
        from rework_env.generator import GENERATORS

        if isinstance(source, str) and source in GENERATORS:
            raise ProjectError(f"{source} is a family of projects; make one with `rework generate --out FILE`")
        return load_project(source, **self.keywords())

    def project_or_family(self, source: str) -> "Project | ProjectGenerator":
        from rework_env.generator import GENERATORS

        if source not in GENERATORS:
            return self.project(source)
        self.refuse_changes(f"{source} draws its own projects")
        return GENERATORS[source]

    def refuse_changes(self, reason: str) -> None:
        from rework_env import ProjectError

        for each in fields(self):
            if getattr(self, each.name) not in (each.default, []) and each.name not in ("sheet", "encoding"):
                raise ProjectError(f"{reason}, so flags such as --{each.name.replace('_', '-')} do not apply")

    def keywords(self) -> dict[str, Any]:
        """As `load_project` takes them."""
        keywords = {each.name: getattr(self, each.name) for each in fields(self)}
        keywords["penalty_per_day"] = keywords.pop("penalty")
        keywords["capacities"] = dict(map(_capacity, keywords.pop("capacity") or ()))
        return keywords


def _capacity(pair: str) -> tuple[str, float]:
    from rework_env import ProjectError

    name, _, units = (part.strip() for part in pair.rpartition("="))
    if not name or not units.replace(".", "", 1).isdecimal() or len(units) > 20:
        raise ProjectError(f"--capacity {pair}: expected NAME=N with a number, as in Crew=7")
    return name, float(units)


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Turn a command's parameter `reading` into a flag for each field of `Reading`."""
    flags = [each.replace(kind=each.KEYWORD_ONLY) for each in inspect.signature(Reading).parameters.values()]
    own = [each for each in inspect.signature(command).parameters.values() if each.name != "reading"]

    @functools.wraps(command)
    def call(**arguments: Any) -> None:
        command(reading=Reading(**{flag.name: arguments.pop(flag.name) for flag in flags}), **arguments)

    call.__signature__ = inspect.Signature([*own, *flags])  # type: ignore[attr-defined]
    call.__annotations__ = {each.name: each.annotation for each in (*own, *flags)}
    return call
