"""Loading and saving projects, in the format that the file's name or content shows."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path

from rework_env.errors import ProjectError
from rework_env.formats import patterson, psplib
from rework_env.formats.draft import Draft, Overrides
from rework_env.formats.files import StrPath, decode_text, naming, read_bytes, write_bytes
from rework_env.model.project import Project
from rework_env.model.spread import Spread
from rework_env.model.variations import varied

BUNDLED = ("paper-1", "paper-2", "paper-3")
DATA = Path(__file__).parent.parent / "data"

_UNSUPPORTED = {
    ".sch": "RCPSP/max files (time lags) are not supported",
    ".rcmp": "multi-project files are not supported",
    ".mpp": "Microsoft Project files are not supported; export the task table as .xlsx or .csv",
}


def load_project(
    source: StrPath | Project,
    *,
    due_date: float | None = None,
    penalty_per_day: float | None = None,
    capacities: Mapping[str, float] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    spread: str | Spread | None = None,
    correlation: float | None = None,
    ignore_resources: bool = False,
) -> Project:
    """Read a bundled project, or a JSON, PSPLIB, MMLIB, Patterson, CSV, TSV or XLSX file.

    Keywords override the file. `sheet` and `encoding` are needed only where a message asks for them.
    """
    overrides = Overrides(due_date, penalty_per_day, dict(capacities or {}))
    if isinstance(source, Project):
        return varied(Draft.of(source).finish(source.name, overrides), spread, correlation, ignore_resources)
    path = DATA / f"{source}.json" if source in BUNDLED else Path(source)
    with naming(source):
        try:
            data = read_bytes(path)
        except ProjectError as error:
            hint = "" if path.suffix else f"; the bundled projects are {', '.join(BUNDLED)}"
            raise ProjectError(f"{error}{hint}") from None
        project = _read(path, data, overrides, sheet, encoding).finish(source, overrides)
    return varied(project, spread, correlation, ignore_resources)


def _read(path: Path, data: bytes, overrides: Overrides, sheet: str | None, encoding: str | None) -> Draft:
    from rework_env.formats.tables import grid, project_table

    suffix, name = path.suffix.lower(), path.stem.encode(errors="replace").decode()
    name = "pasted" if name == "-" else name
    if suffix in _UNSUPPORTED:
        raise ProjectError(_UNSUPPORTED[suffix])
    if grid.is_workbook(path, data):
        return project_table.read(grid.read_workbook(data, sheet), path, name, overrides)
    text = decode_text(data, path, encoding)
    if suffix not in (".json", ".sm", ".mm", ".rcp", ".csv", ".tsv"):
        suffix = _suffix_for(text)
    if suffix == ".json":
        from rework_env.formats import project_json

        return project_json.read(text, name)
    if suffix in (".sm", ".mm"):
        return psplib.read(text, name)
    if suffix == ".rcp":
        return patterson.read(text, name)
    return project_table.read(grid.read_text(text), path, name, overrides)


def _suffix_for(text: str) -> str:
    head = text[:5000]
    if head.lstrip().startswith("{"):
        return ".json"
    if "PRECEDENCE RELATIONS" in head:
        return ".sm"
    return ".rcp" if re.fullmatch(r"[\d\s\[\]-]+", head) else ".csv"


def save_project(project: Project, path: StrPath) -> None:
    """Write a project as .json, .csv, .tsv or .xlsx. If that fails, any old file is left whole."""
    from rework_env.formats import project_json
    from rework_env.formats.tables import writers

    suffix = Path(path).suffix.lower()
    with naming(path):
        if suffix == ".json":
            data = project_json.write(project)
        elif suffix in writers.SUFFIXES:
            data = writers.write_tables({"Project": writers.project_rows(project)}, suffix)
        else:
            raise ProjectError("cannot write this format; end the name in .json, .csv, .tsv or .xlsx")
    write_bytes(path, data)
