"""Loading and saving projects, in the format that the file's name or content shows.

Project JSON and the benchmark formats are read straight into a `Draft`. Tables and the files of scheduling programs
are read into a `TaskList` first, whose summaries, constraints and progress `tasks.building` then settles.

Most readers are imported only when they are needed, to keep `import rework_env` quick.
"""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

from rework_env.errors import ProjectError, some_of
from rework_env.formats import patterson, psplib
from rework_env.formats.draft import Draft, Overrides
from rework_env.formats.files import StrPath, decode_text, naming, read_bytes, warn, write_bytes
from rework_env.formats.notes import Notes
from rework_env.formats.other_benchmarks import refuse_other_benchmark
from rework_env.formats.tasks.building import build_project
from rework_env.formats.tasks.task_list import TaskList
from rework_env.model.project import Project
from rework_env.model.spread import Spread
from rework_env.model.variations import varied, with_responses

BUNDLED = ("paper-1", "paper-2", "paper-3")
DATA = Path(__file__).parent.parent / "data"

_TEXT_SUFFIXES = (".json", ".sm", ".mm", ".rcp", ".csv", ".tsv")


class Loaded(NamedTuple):
    """A project as its file has it.

    Attributes:
        project: The project, before any risk sheet is merged into it.
        listing: What the file showed, if it was a scheduling program's or a table.
    """

    project: Project
    listing: TaskList | None

    @property
    def unique_ids(self) -> dict[str, str]:
        """For each task that has one, the id that its program keeps when tasks are renumbered."""
        tasks = self.listing.tasks if self.listing else ()
        return {task.id: task.uid for task in tasks if task.uid}


def load_project(
    source: StrPath | Project,
    *,
    due_date: float | date | None = None,
    penalty_per_day: float | None = None,
    capacities: Mapping[str, float] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    spread: str | Spread | None = None,
    correlation: float | None = None,
    ignore_resources: bool = False,
    risks: StrPath | None = None,
    start_date: date | None = None,
    holidays: str | Sequence[str | date] = (),
    day: float | date | None = None,
    project_id: str | None = None,
    columns: Mapping[str, str] | None = None,
    currency: str | None = None,
    penalty_days: str | None = None,
    respond: str | Sequence[str] = (),
) -> Project:
    """Read a project, and change in it what the keywords give.

    Whatever was approximated or left out is told in a `ProjectWarning`. The keywords `sheet`, `encoding`,
    `project_id` and `columns` are needed only where a message asks for them.

    Args:
        source: A bundled name such as "paper-1", a `Project`, or a path. The file may be a table (CSV, TSV, XLSX,
            XLS, ODS), a file of P6, MS Project, ProjectLibre or GanttProject, project JSON, or an instance of PSPLIB,
            MMLIB or Patterson.
        due_date: The due date, as a number of working days or as a date.
        penalty_per_day: The cost of each day past the due date.
        capacities: Capacities by the name of the resource. Each then holds throughout the project.
        sheet: The sheet to read, if a workbook has several tables.
        encoding: The encoding of a text file, if it is guessed wrongly.
        spread: The spread of the duration of each activity that has none: a `Spread`, one of the names "typical",
            "U1", "U2", "Exp", "B1" and "B2", or factors such as "0.8:1.5".
        correlation: How far durations overrun together, from 0 to 1.
        ignore_resources: Whether to drop the resources, and so to plan on links and dates alone.
        risks: The path of a risk sheet or a risk register to merge into the project.
        start_date: The date of day 0.
        holidays: Dates on which no one works, and codes of countries or regions such as "KR" or "DE-BY".
        day: The day of the file's progress, as a day number or a date. By default it is the file's own data date.
        project_id: Which project to read from a P6 file that holds several. By default it is the largest.
        columns: For a table, the headings of columns that are not recognised, by role: `{"duration": "Tg"}`.
        currency: The unit of the money, as a code such as "EUR" or a symbol. Nothing is converted.
        penalty_days: Whether the penalty is for each "working" day or each "calendar" day.
        respond: The ids of the risk events whose responses are taken: paid for, and played.

    Returns:
        The validated project. Any progress that the file records is its `status`.

    Raises:
        ProjectError: If the file cannot be read, or the project is not valid. It names the place and the cause.
    """
    overrides = Overrides(
        due_date=due_date,
        penalty_per_day=penalty_per_day,
        capacities=dict(capacities or {}),
        start_date=start_date,
        holidays=[holidays] if isinstance(holidays, str) else holidays,
        day=day,
        project_id=project_id,
        columns=dict(columns or {}),
        sheet=sheet,
        encoding=encoding,
        currency=currency,
        penalty_days=penalty_days,
    )
    project = adjusted(read_project(source, overrides), risks, spread, correlation, ignore_resources)
    return with_responses(project, [respond] if isinstance(respond, str) else respond)


def adjusted(
    loaded: Loaded,
    risks: StrPath | None,
    spread: str | Spread | None,
    correlation: float | None,
    ignore_resources: bool,
) -> Project:
    """Add the risks to a project that has been read, or take its resources away, as `load_project` describes."""
    project = loaded.project
    if risks is not None:
        from rework_env.formats.risks.merging import with_risks

        project = with_risks(project, loaded.unique_ids, risks)
    averaged = [activity.id for activity in project.activities if activity.parts and not activity.is_split]
    if averaged:
        rule = "with rework or several modes, an activity takes the mean of its parts' demands, and its gaps at the end"
        warn(project.name, f"{rule}: {some_of(averaged)}")
    return varied(project, spread, correlation, ignore_resources)


def read_project(source: StrPath | Project, overrides: Overrides) -> Loaded:
    """Read a project as its file has it, but for the overrides."""
    if isinstance(source, Project):
        return Loaded(Draft.of(source).finish(source.name, overrides), None)
    path = DATA / f"{source}.json" if source in BUNDLED else Path(source)
    with naming(source):
        try:
            data = read_bytes(path)
        except ProjectError as error:
            hint = "" if path.suffix else f"; the bundled projects are {', '.join(BUNDLED)}"
            raise ProjectError(f"{error}{hint}") from None
        found = _read(path, data, overrides)
        is_from_p6 = isinstance(found, TaskList) and "P6" in found.program
        if overrides.project_id and not is_from_p6:
            raise ProjectError("--project-id is for P6 files, which can hold several projects")
        if isinstance(found, Draft):
            return Loaded(found.finish(source, overrides), None)
        project = build_project(found, source, overrides)
    found.notes.tell(source)
    return Loaded(project, found)


def _read(path: Path, data: bytes, overrides: Overrides) -> Draft | TaskList:
    """Hand the file to its reader. The binary formats are tried first, and a table of text is the last resort."""
    from rework_env.formats.programs import recognition, xer, xml
    from rework_env.formats.tables import grid, project_table, workbook

    name = _project_name(path)
    if listing := recognition.read_binary(path, data, name):
        return listing
    if workbook.is_workbook(data):
        return project_table.read(workbook.read_workbook(data), name, overrides)

    encoding = overrides.encoding or xml.declared_encoding(data)
    text = decode_text(xer.without_stray_bytes(data), path, encoding)
    suffix = path.suffix.lower()
    refuse_other_benchmark(suffix, text)
    if listing := recognition.read_text(path, text, name, overrides):
        return listing

    if suffix not in _TEXT_SUFFIXES:
        suffix = _suffix_for(text)
    if suffix == ".json":
        from rework_env.formats import project_json

        return project_json.read(text, name)
    if suffix in (".sm", ".mm"):
        return psplib.read(text, name)
    if suffix == ".rcp":
        return patterson.read(text, name)
    return project_table.read(grid.read_text(text), name, overrides)


def _project_name(path: Path) -> str:
    """The name of a project whose file gives it none. The path "-" stands for standard input."""
    stem = path.stem.encode(errors="replace").decode()  # a file's name need not be valid Unicode
    return "pasted" if stem == "-" else stem


def _suffix_for(text: str) -> str:
    """Tell the format of a file whose own suffix says nothing."""
    head = text[:5000]
    if head.lstrip().startswith("{"):
        return ".json"
    if "PRECEDENCE RELATIONS" in head:
        return ".sm"
    has_only_numbers = re.fullmatch(r"[\d\s\[\]-]+", head)
    return ".rcp" if has_only_numbers else ".csv"


def save_project(project: Project, path: StrPath) -> None:
    """Write a project to a file. If that fails, any old file at the path is left whole.

    Only JSON holds all of a project. What another format has no place for is named in a `ProjectWarning`.

    Args:
        project: The project to write.
        path: Where to write it. The suffix gives the format: .json, .csv, .tsv, .xlsx, or .xml for MS Project.

    Raises:
        ProjectError: If the suffix is none of those, or the file cannot be written.
    """
    from rework_env.formats import project_json
    from rework_env.formats.programs.mspdi_writer import write_mspdi
    from rework_env.formats.tables import project_rows, writers

    suffix = Path(path).suffix.lower()
    notes = Notes()
    with naming(path):
        if suffix == ".json":
            data = project_json.write(project)
        elif suffix == ".xml":
            data = write_mspdi(project, None, notes)
        elif suffix in writers.SUFFIXES:
            data = writers.write_tables({"Project": project_rows.project_rows(project)}, suffix)
            if project.events or project.loops:
                notes.leave_out("a project table holds no risk events, and not what is sent back; JSON keeps them")
            if project.status:
                notes.leave_out("a project table does not hold the progress; save as JSON to keep it")
        else:
            raise ProjectError("cannot write this format; end the name in .json, .csv, .tsv, .xlsx or .xml")
    write_bytes(path, data)
    notes.tell(path)
