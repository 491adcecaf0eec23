"""The flags that several subcommands share."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from typer import Argument, Option

if TYPE_CHECKING:
    from rework_env import Project, ProjectGenerator

_FILES = "paper-1, paper-2, paper-3, or a file: .json, .sm, .mm, .rcp, .csv, .tsv, .xlsx"

OneProject = Annotated[str, Argument(metavar="PROJECT", help=f"{_FILES}; - reads pasted text.")]
Projects = Annotated[
    list[str] | None,
    Argument(metavar="[PROJECT]...", help=f"{_FILES}; or random, random-varied. Default: paper-1.", show_default=False),
]
Planner = Annotated[str | None, Option(help="paper, improved or scenario. Default: the policy's own, else paper.")]
Effort = Annotated[float | None, Option(help="Scales the planner's work. Default: the policy's own, else 1.")]
Episodes = Annotated[int, Option(min=1, help="Episodes for each policy and project.")]
Seed = Annotated[int, Option(min=0, help="Fixes all random numbers.")]
Workers = Annotated[int | None, Option(min=1, help="Threads. Default: all cores. Results do not depend on it.")]
Cluster = Annotated[str | None, Option(metavar="ADDRESS", help="Run on the Dask scheduler at this address.")]
DueDate = Annotated[int | None, Option(help="The due date, in days from the start; overrides the file.")]
Penalty = Annotated[float | None, Option(help="The penalty per day late; overrides the file.")]
Capacity = Annotated[list[str] | None, Option(metavar="NAME=N", help="A resource's capacity; overrides the file.")]
Sheet = Annotated[str | None, Option(help="The sheet to read, if a workbook has several tables.")]
Encoding = Annotated[str | None, Option(help="The encoding of a text file, if it is guessed wrongly.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Report = Annotated[Path | None, Option(metavar="FILE.html", help="Write a self-contained page.")]

POLICY_HELP = (
    "constant:M, f1:M to f6:M, best-constant, random, pretrained, a policy.npz, module:object, "
    "or sb3:FILE.zip (a pickle: only one that you trust). "
    "SPEC@PLANNER sets its planner."
)
RESUME_HELP = "Finished work is kept: run the same command again to resume."


class Reading(NamedTuple):
    """How to read a project, and what to override in it."""

    due_date: int | None = None
    penalty: float | None = None
    capacity: list[str] | None = None
    sheet: str | None = None
    encoding: str | None = None

    def project(self, source: str) -> Project:
        from rework_env import ProjectError, load_project
        from rework_env.generator import GENERATORS

        if source in GENERATORS:
            raise ProjectError(f"{source} is a family of projects; make one with `rework generate --out FILE`")
        capacities = {}
        for pair in self.capacity or ():
            name, _, units = pair.rpartition("=")
            if not name.strip() or not units.strip().isdecimal() or len(units) > 20:
                raise ProjectError(f"--capacity {pair}: expected NAME=N with a whole number, as in Crew=7")
            capacities[name.strip()] = int(units)
        return load_project(
            source,
            due_date=self.due_date,
            penalty_per_day=self.penalty,
            capacities=capacities,
            sheet=self.sheet,
            encoding=self.encoding,
        )

    def project_or_family(self, source: str) -> Project | ProjectGenerator:
        from rework_env import ProjectError
        from rework_env.generator import GENERATORS

        if source not in GENERATORS:
            return self.project(source)
        if self.due_date is not None or self.penalty is not None or self.capacity:
            raise ProjectError(f"--due-date, --penalty and --capacity do not apply to {source}, which draws its own")
        return GENERATORS[source]


def check_output(path: Path | None, *suffixes: str) -> None:
    """Refuse a name or a place that cannot be written now, rather than after the work."""
    import os

    from rework_env import ProjectError

    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise ProjectError(f"{path}: cannot write this format; end the name in {' or '.join(suffixes)}")
    folder = next(parent for parent in path.absolute().parents if os.path.exists(parent))
    if os.path.isdir(path) or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise ProjectError(f"{path}: cannot be written: it is a folder, or its folder is not writable")
