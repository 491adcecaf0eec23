"""The flags that say how to read a project, and what to change in it. Every command that takes a project has them.

`rework_env` is imported inside the functions, so that `rework --help` does not wait for it.
"""

import contextlib
import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from rework_cli.console import tell

if TYPE_CHECKING:
    from rework_env import Project, ProjectGenerator, Status
    from rework_env.formats.projects import Loaded


@dataclass(frozen=True)
class Reading:
    """The values of those flags. Each field becomes one flag, through `with_reading_flags`."""

    due_date: Annotated[
        str | None, Option(metavar="DAY", help="The due date, as a day number or a date; overrides the file.")
    ] = None
    penalty: Annotated[float | None, Option(help="The penalty per day late; overrides the file.")] = None
    penalty_days: Annotated[
        str | None,
        Option(metavar="KIND", help="The days that the penalty is for: working, or calendar; overrides the file."),
    ] = None
    currency: Annotated[
        str | None, Option(metavar="CODE", help="The unit of the money, such as EUR or $; overrides the file.")
    ] = None
    capacity: Annotated[
        list[str] | None, Option(metavar="NAME=N", help="A resource's capacity; overrides the file.")
    ] = None
    spread: Annotated[
        str | None,
        Option(
            metavar="NAME", help="For each activity without one: typical, U1, U2, Exp, B1, B2, or factors LOW:HIGH."
        ),
    ] = None
    correlation: Annotated[float | None, Option(help="Of the spreads, from 0 to 1; overrides the file.")] = None
    ignore_resources: Annotated[bool, Option("--ignore-resources", help="Plan on links and dates alone.")] = False
    risks: Annotated[Path | None, Option(metavar="FILE", help="Merge this risk sheet or risk register.")] = None
    respond: Annotated[
        list[str] | None,
        Option(metavar="ID", help="Take this event's response: pay for it, and play the event as it then is."),
    ] = None
    start_date: Annotated[datetime | None, Option(formats=["%Y-%m-%d"], help="The date of day 0.")] = None
    holiday: Annotated[list[datetime] | None, Option(formats=["%Y-%m-%d"], help="A date on which no one works.")] = None
    holidays: Annotated[
        list[str] | None, Option(metavar="CODE", help="A country's public holidays: KR, US, DE-BY and so on.")
    ] = None
    day: Annotated[
        str | None, Option(metavar="DAY", help="Today, as a day number or a date. Default: the file's data date.")
    ] = None
    project_id: Annotated[str | None, Option(metavar="ID", help="Which project of a P6 file.")] = None
    column: Annotated[
        list[str] | None, Option(metavar="ROLE=HEADING", help='A column whose heading is not known: duration="Tg".')
    ] = None
    sheet: Annotated[str | None, Option(help="The sheet to read, if a workbook has several tables.")] = None
    encoding: Annotated[str | None, Option(help="The encoding of a text file, if it is guessed wrongly.")] = None

    def loaded(self, source: str) -> "Loaded":
        """The project as its file has it, before any risks are added or resources taken away."""
        from rework_env import ProjectError
        from rework_env.formats.draft import Overrides
        from rework_env.formats.projects import read_project
        from rework_env.generator import GENERATORS

        if source in GENERATORS:
            raise ProjectError(f"{source} is a family of projects; make one with `rework generate --out FILE`")
        countries = [code for listed in self.holidays or () for code in listed.split(",")]
        overrides = Overrides(
            due_date=_day_or_date("--due-date", self.due_date),
            penalty_per_day=self.penalty,
            penalty_days=self.penalty_days,
            currency=self.currency,
            capacities=dict(map(_capacity, self.capacity or ())),
            start_date=self.start_date,
            holidays=[*(self.holiday or ()), *countries],
            day=self.today,
            project_id=self.project_id,
            columns=dict(map(_column, self.column or ())),
            sheet=self.sheet,
            encoding=self.encoding,
        )
        return read_project(source, overrides)

    def adjusted(self, loaded: "Loaded") -> "Project":
        """The project with its risk sheet and spreads, and without its resources if they are to be ignored."""
        from rework_env.formats.projects import adjusted

        return adjusted(loaded, self.risks, self.spread, self.correlation, self.ignore_resources)

    def responded(self, project: "Project", status: "Status | None" = None) -> "Project":
        """The project with the responses of --respond taken. The status is by default the project's own."""
        from rework_env.model.variations import with_responses

        return with_responses(project, self.respond or (), status)

    def project(self, source: str) -> "Project":
        """The project with all the flags applied."""
        return self.responded(self.adjusted(self.loaded(source)))

    @property
    def today(self) -> float | date | None:
        """The value of --day."""
        return _day_or_date("--day", self.day)

    def project_or_family(self, source: str) -> "Project | ProjectGenerator":
        """What episodes are played on: a project, or the generator of a named family of projects."""
        from rework_env.generator import GENERATORS

        if source in GENERATORS:
            self.refuse_changes(f"{source} draws its own projects")
            return GENERATORS[source]
        project = self.project(source)
        if project.status:
            tell(f"warning: {source}: episodes begin on day 0; only `rework plan` goes on from the file's progress")
        return project

    def refuse_changes(self, reason: str) -> None:
        """Raise a `ProjectError` with this reason, if any flag that would change a project was given."""
        from rework_env import ProjectError

        for flag in fields(self):
            is_given = getattr(self, flag.name) not in (flag.default, [])
            if is_given and flag.name not in ("sheet", "encoding"):
                raise ProjectError(f"{reason}, so flags such as --{flag.name.replace('_', '-')} do not apply")


def _day_or_date(flag: str, text: str | None) -> float | date | None:
    from rework_env import ProjectError

    if text is None:
        return None
    for parse in float, date.fromisoformat, datetime.fromisoformat:
        with contextlib.suppress(ValueError):
            return parse(text)
    raise ProjectError(f"{flag} {text}: expected a day number, or a date such as 2027-03-01")


def _column(pair: str) -> tuple[str, str]:
    from rework_env import ProjectError

    role, _, heading = (part.strip() for part in pair.partition("="))
    if not role or not heading:
        raise ProjectError(f'--column {pair}: expected ROLE=HEADING, as in duration="Tg bth"')
    return role, heading.strip('"')


def _capacity(pair: str) -> tuple[str, float]:
    from rework_env import ProjectError

    name, _, units = (part.strip() for part in pair.rpartition("="))
    if not name or not units.replace(".", "", 1).isdecimal() or len(units) > 20:
        raise ProjectError(f"--capacity {pair}: expected NAME=N with a number, as in Crew=7")
    return name, float(units)


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Turn a command's parameter `reading` into a flag for each field of `Reading`."""
    fields_of_reading = inspect.signature(Reading).parameters.values()
    flags = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in fields_of_reading]
    others = [parameter for parameter in inspect.signature(command).parameters.values() if parameter.name != "reading"]

    @functools.wraps(command)
    def call(**arguments: Any) -> None:
        reading = Reading(**{flag.name: arguments.pop(flag.name) for flag in flags})
        command(reading=reading, **arguments)

    # Typer makes the flags from the signature and the annotations.
    call.__signature__ = inspect.Signature([*others, *flags])  # type: ignore[attr-defined]
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in (*others, *flags)}
    return call
