"""What a reader has noted, as text."""

import warnings


def told(notes):
    """Each message with its subjects, as the user reads it after the file's name."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        notes.tell("file")
    return [str(warning.message).removeprefix("file: ") for warning in caught]
