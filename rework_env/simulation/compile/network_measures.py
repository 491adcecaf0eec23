"""What a priority can be made of: latest finishes, and other traits of an activity's place in the network.

The tables must be the wide variant's. `modes` has a mode for each activity, counted from 0 within the activity.
"""

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.core.tables import FROM_FINISH, TO_FINISH, Tables
from rework_env.model.project import Project
from rework_env.simulation.compile.ragged import Indices, owners_of

Floats = NDArray[np.float64]

# Where tuning leads on average, for the first traits. From 10 of PSPLIB's j120 files.
TRAIT_WEIGHTS = np.array([0.004, -0.02, -0.015, -0.015, -0.04, 0.01])
_MOST_FOR_DESCENDANTS = 3000  # activities; the table of descendants grows with the square
_MOST_RESOURCES = 8  # the busiest, each of which is a trait


def latest_finishes(project: Project, tables: Tables, modes: Indices) -> Floats:
    """The backward pass of the critical path method, in ticks from the end, and so 0 or below.

    `modes` may have several rows. The result then has a row for each.
    """
    links = tables.predecessors
    first = links.first.tolist()
    lags = links.lag * tables.extensions.clock.rate[links.calendar]
    arcs = list(zip(links.other.tolist(), links.kind.tolist(), lags.tolist(), strict=True))
    last_first = [
        (activity, *arc) for activity in reversed(project.order) for arc in arcs[first[activity] : first[activity + 1]]
    ]

    rows = []
    for lengths in np.atleast_2d(_lengths(tables, modes)).tolist():
        latest = [0.0] * len(lengths)
        for activity, source, kind, lag in last_first:
            date = latest[activity]
            if not kind & TO_FINISH:
                date -= lengths[activity]
            date -= lag
            if not kind & FROM_FINISH:
                date += lengths[source]
            if date < latest[source]:
                latest[source] = date
        rows.append(latest)
    return np.array(rows).reshape(np.shape(modes))


def _lengths(tables: Tables, modes: Indices) -> Floats:
    """Each activity's length in the project's ticks, if each expected rework loses half of its duration."""
    calendar_rate = tables.extensions.clock.rate[tables.extensions.calendar]
    duration = tables.duration[tables.first_mode[:-1] + modes] * calendar_rate
    return duration * (1 + tables.reworks_to_come[:, 0] / 2)


def traits_of(project: Project, tables: Tables, modes: Indices) -> Floats:
    """A row for each trait that a tuned priority may weigh, with a mean of 0 and a deviation of 1.

    They are an activity's length, its pressure on the scarce resources, its work on those, the work and the number of
    all that follow it, its earliest start, and its share of each of the busiest resources.
    """
    lengths = _lengths(tables, modes)
    shares = _shares_by_resource(tables, modes)
    load = (shares * lengths).sum(axis=1)
    scarcity = (load / (load.max() or 1)) ** 2
    pressure = (shares * scarcity[:, None]).sum(axis=0)
    work = pressure * lengths
    busiest = np.argsort(-load, kind="stable")[: min(tables.resources, _MOST_RESOURCES)]

    earliest = [0.0] * tables.activities
    for index in project.order:
        finishes = [earliest[other] + lengths[other] for other in project.predecessors[index]]
        earliest[index] = max(finishes, default=0)

    work_after = np.zeros(tables.activities)
    descendant_counts = np.zeros(tables.activities)
    if tables.activities <= _MOST_FOR_DESCENDANTS:
        descendants = _descendants(project)
        work_after = np.einsum("ab,b->a", descendants, work)
        descendant_counts = descendants.sum(axis=1)

    traits = np.vstack([lengths, pressure, work, work_after, descendant_counts, earliest, shares[busiest]])
    centred = traits - traits.mean(axis=1, keepdims=True)
    return centred / (traits.std(axis=1, keepdims=True) + 1e-9)


def _shares_by_resource(tables: Tables, modes: Indices) -> Floats:
    """By resource and activity, the share of the capacity held. A last row of zeros keeps it from being empty."""
    uses = tables.uses
    mode = owners_of(uses.first)
    activity = owners_of(tables.first_mode)[mode]
    is_chosen = mode == (tables.first_mode[:-1] + modes)[activity]
    resource = uses.resource[is_chosen]
    shares = np.zeros((tables.resources + 1, tables.activities))
    shares[resource, activity[is_chosen]] = uses.units[is_chosen] / np.maximum(tables.capacity[resource], 1)
    return shares


def sums_over_descendants(project: Project, values: Floats) -> Floats:
    """Sum each column over all that follows each activity; in a very large project, along its richest chain alone."""
    if len(values) <= _MOST_FOR_DESCENDANTS:
        return _descendants(project) @ values
    sums = np.zeros_like(values)
    for index in reversed(project.order):
        for predecessor in project.predecessors[index]:
            sums[predecessor] = np.maximum(sums[predecessor], sums[index] + values[index])
    return sums


def _descendants(project: Project) -> NDArray[np.bool_]:
    """Entry [a, b] says whether b follows a, directly or not."""
    count = len(project.activities)
    follows = np.zeros((count, count), dtype=bool)
    for index in reversed(project.order):
        for predecessor in project.predecessors[index]:
            follows[predecessor] |= follows[index]
            follows[predecessor, index] = True
    return follows
