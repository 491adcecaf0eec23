"""The random streams of a forecast: each activity and each risk event has one of its own.

A stream goes by what lasts from one month's file to the next, and not by a place in the list. So adding, removing or
renumbering work changes no other draw, and two forecasts of one project share their draws (common random numbers).
"""

import hashlib
from collections import Counter

from rework_env.model.events import Event
from rework_env.model.project import Project


def stream_named(*words: object) -> int:
    """The stream that some words stand for: a number of 63 bits, which fits a signed integer."""
    text = "\0".join(map(str, words))
    digest = hashlib.blake2b(text.encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little") >> 1


def event_stream(event: Event) -> int:
    """An event's stream goes by its id."""
    return stream_named(event.id)


def activity_streams(project: Project) -> list[int]:
    """The stream of each activity. It goes by the name, as MS Project renumbers its tasks when one is inserted.

    Activities of one name are told apart by the name of their group, and then by their order. One without a name has
    only its id.
    """
    group_names = {group.id: group.name for group in project.groups}
    seen = Counter[tuple[str, str]]()
    streams = []
    for activity in project.activities:
        if not activity.name:
            streams.append(stream_named("activity", activity.id))
            continue
        names = activity.name, group_names.get(activity.group or "", "")
        seen[names] += 1
        streams.append(stream_named("activity", *names, seen[names]))
    return streams
