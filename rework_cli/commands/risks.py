from pathlib import Path
from typing import Annotated

from typer import Option

from rework_cli import console, options
from rework_cli.reading import Reading, with_reading_flags


@with_reading_flags
def risks(
    project: options.OneProject,
    out: Annotated[Path, Option(metavar="FILE", help="The sheet to write: .xlsx, .csv or .tsv.")],
    *,
    reading: Reading,
) -> None:
    """Write a sheet in which to give each activity's risks and faster modes, and the risk events.

    With --risks, what is filled in there is carried over. A filled-in sheet is never overwritten.
    """
    from rework_env.formats.files import refuse_to_replace
    from rework_env.formats.risks.sheet import write_risk_sheet

    refuse_to_replace([out], [project, reading.risks])
    options.check_output(out, ".xlsx", ".csv", ".tsv")
    loaded, listing = reading.loaded(project)
    write_risk_sheet(loaded, out, reading.risks, listing.register if listing else ())
    console.tell(f"Wrote {out}: {len(loaded.activities):,} activities. Fill it in, then plan with --risks {out}.")
