"""Loading and saving projects, in the format that the file's name or content shows."""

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
from rework_env.formats.tasks.building import build_project
from rework_env.formats.tasks.task_list import TaskList
from rework_env.model.project import Project
from rework_env.model.spread import Spread
from rework_env.model.variations import varied

BUNDLED = ("paper-1", "paper-2", "paper-3")
DATA = Path(__file__).parent.parent / "data"

_UNSUPPORTED = {
    ".sch": "RCPSP/max files (time lags) are not supported",
    ".rcmp": "multi-project files are not supported",
}


class Loaded(NamedTuple):
    project: Project
    listing: TaskList | None  # what the file showed, if it was a scheduling program's or a table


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
) -> Project:
    """Read a bundled project, a scheduling program's file, a table, project JSON or a benchmark instance.

    Keywords override the file. `risks` is a risk sheet to merge, `holidays` are dates or countries' codes, and `day`
    is that of the file's progress. `sheet`, `encoding`, `project_id` and `columns` are needed only where a message
    asks for them.
    """
    holidays = [holidays] if isinstance(holidays, str) else holidays
    settings = due_date, penalty_per_day, dict(capacities or {}), start_date, holidays, day
    project = read_project(source, Overrides(*settings, project_id, dict(columns or {}), sheet, encoding)).project
    return adjusted(project, risks, spread, correlation, ignore_resources)


def adjusted(
    project: Project,
    risks: StrPath | None,
    spread: str | Spread | None,
    correlation: float | None,
    ignore_resources: bool,
) -> Project:
    if risks is not None:
        from rework_env.formats.risks.merging import with_risks

        project = with_risks(project, risks)
    if averaged := [each.id for each in project.activities if each.parts and not each.is_split]:
        message = (
            "with rework or several modes, an activity takes the mean of its parts' demands, and its gaps at the end"
        )
        warn(project.name, f"{message}: {some_of(averaged)}")
    return varied(project, spread, correlation, ignore_resources)


def read_project(source: StrPath | Project, overrides: Overrides) -> Loaded:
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
        if overrides.project_id and not (isinstance(found, TaskList) and "P6" in found.program):
            raise ProjectError("--project-id is for P6 files, which can hold several projects")
        if isinstance(found, Draft):
            return Loaded(found.finish(source, overrides), None)
        project = build_project(found, source, overrides)
    found.notes.tell(source)
    return Loaded(project, found)


def _read(path: Path, data: bytes, overrides: Overrides) -> Draft | TaskList:
    from rework_env.formats.programs import recognition, xer_tables, xml
    from rework_env.formats.tables import grid, project_table, workbook

    suffix, name = path.suffix.lower(), path.stem.encode(errors="replace").decode()
    name = "pasted" if name == "-" else name
    if suffix in _UNSUPPORTED:
        raise ProjectError(_UNSUPPORTED[suffix])
    if listing := recognition.read_binary(path, data, name):
        return listing
    if workbook.is_workbook(data):
        return project_table.read(workbook.read_workbook(data), name, overrides)
    text = decode_text(xer_tables.without_stray_bytes(data), path, overrides.encoding or xml.declared_encoding(data))
    if listing := recognition.read_text(path, text, name, overrides):
        return listing
    if suffix not in (".json", ".sm", ".mm", ".rcp", ".csv", ".tsv"):
        suffix = _suffix_for(text)
    if suffix == ".json":
        from rework_env.formats import project_json

        return project_json.read(text, name)
    if suffix in (".sm", ".mm"):
        return psplib.read(text, name)
    if suffix == ".rcp":
        return patterson.read(text, name)
    return project_table.read(grid.read_text(text), name, overrides)


def _suffix_for(text: str) -> str:
    head = text[:5000]
    if head.lstrip().startswith("{"):
        return ".json"
    if "PRECEDENCE RELATIONS" in head:
        return ".sm"
    return ".rcp" if re.fullmatch(r"[\d\s\[\]-]+", head) else ".csv"


def save_project(project: Project, path: StrPath) -> None:
    """Write a project as .json, .csv, .tsv, .xlsx or MS Project's .xml. If that fails, any old file is left whole."""
    from rework_env.formats import project_json
    from rework_env.formats.programs.mspdi_writer import write_mspdi
    from rework_env.formats.tables import project_rows, writers

    suffix, notes = Path(path).suffix.lower(), Notes()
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
