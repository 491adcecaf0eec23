"""`rework check`: how a file was read. The warnings that reading gives are part of its answer."""

import warnings

from rework_cli import console, options
from rework_cli.reading import Reading, with_reading_flags


@with_reading_flags
def check(project: options.OneProject, as_json: options.Json = False, *, reading: Reading) -> None:
    """Say what was read, approximated and left out, and compare our early dates with the file's."""
    from rework_cli.reports.checking import CheckView

    with warnings.catch_warnings(record=True) as remarks:
        warnings.simplefilter("always")
        loaded = reading.loaded(project)
        adjusted = reading.responded(reading.adjusted(loaded))
    view = CheckView(project, loaded, adjusted, remarks)
    if as_json:
        console.say_json(view.to_dict())
    else:
        view.show()
