"""`rework risks`: write the risk sheet of a project."""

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

    With --risks, an earlier sheet or a register of your own is copied into it, and so is a P6 file's register. Grades
    such as 1 to 5 get a table in which to say what they mean. --respond marks a response as taken. A filled-in sheet
    is never overwritten.
    """
    from rework_env.errors import some_of
    from rework_env.formats.files import refuse_to_replace
    from rework_env.formats.register import Assessment
    from rework_env.formats.risks.grades import grades_in_use
    from rework_env.formats.risks.sheet import write_risk_sheet

    refuse_to_replace([out], [project, reading.risks])
    options.check_output(out, ".xlsx", ".csv", ".tsv")
    loaded = reading.loaded(project)
    register = loaded.listing.register if loaded.listing else ()
    sheet = write_risk_sheet(loaded.project, out, reading.risks, register, loaded.unique_ids, reading.respond or ())

    held = f"{len(loaded.project.activities):,} activities"
    if sheet.risks:
        held += f" and {len(sheet.risks):,} {'event' if len(sheet.risks) == 1 else 'events'}"
    console.tell(f"Wrote {out}: {held}. Fill it in, then plan with --risks {out}.")
    undefined = [
        grade.label
        for grade in grades_in_use(sheet.risks, sheet.meanings)
        if grade.rates and sheet.meanings.get(grade.label, Assessment()) == Assessment()
    ]
    if undefined:
        console.tell(f"Say once, in its table Grades, what each of these means: {some_of(undefined, 10)}.")
