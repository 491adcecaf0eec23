"""Tables made of rows that name their own columns."""

from collections.abc import Mapping, Sequence

from rework_cli.console import Table
from rework_cli.reports.cells import NOTHING
from rework_cli.reports.page import Section


def table_of(rows: Sequence[Mapping[str, str]], labels: int = 1) -> Table:
    """Lay out rows of cells by heading, of which the first `labels` are words. A column with nothing in it goes."""
    columns = list(rows[0]) if rows else []
    heading = [column for column in columns if any(row[column] is not NOTHING for row in rows)]
    kept_labels = sum(column in heading for column in columns[:labels])
    return Table(heading, [[row[column] for column in heading] for row in rows], kept_labels)


def has_content(section: Section) -> bool:
    """The text over a table only explains it, so it counts for nothing if the table has no rows."""
    return bool(section.table.rows if section.table else section.text)
