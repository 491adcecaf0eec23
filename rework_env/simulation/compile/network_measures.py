"""What a priority can be made of: latest finishes, and other traits of an activity's place in the network."""

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.core.tables import FROM_FINISH, TO_FINISH, Tables
from rework_env.model.project import Project

# Where tuning leads on average, for the first traits. From 10 of PSPLIB's j120 files.
TRAIT_WEIGHTS = np.array([0.004, -0.02, -0.015, -0.015, -0.04, 0.01])
_MOST_FOR_DESCENDANTS = 3000  # activities; the table of descendants grows with the square
_MOST_RESOURCES = 8


def latest_finishes(project: Project, tables: Tables, modes: NDArray[np.int64]) -> NDArray[np.float64]:
    """In ticks before the end, as negative numbers. The tables are the wide variant's."""
    links, lengths = tables.predecessors, _lengths(tables, modes).tolist()
    first, other, kind = links.first.tolist(), links.other.tolist(), links.kind.tolist()
    lags, latest = (links.lag * tables.wider.clock.pace[links.calendar]).tolist(), [0.0] * len(lengths)
    for activity in reversed(project.order):
        for link in range(first[activity], first[activity + 1]):
            date = latest[activity] - (0 if kind[link] & TO_FINISH else lengths[activity]) - lags[link]
            source = other[link]
            latest[source] = min(latest[source], date + (0 if kind[link] & FROM_FINISH else lengths[source]))
    return np.array(latest)


def _lengths(tables: Tables, modes: NDArray[np.int64]) -> NDArray[np.float64]:
    """With about the rework that is expected."""
    duration = tables.duration[tables.first_mode[:-1] + modes] * tables.wider.clock.pace[tables.wider.calendar]
    return duration * (1 + tables.reworks_to_come[:, 0] / 2)


def traits_of(project: Project, tables: Tables, modes: NDArray[np.int64]) -> NDArray[np.float64]:
    """By trait and activity, each with a mean of 0 and a deviation of 1."""
    lengths, uses, count = _lengths(tables, modes), tables.uses, tables.activities
    owner = np.full(len(tables.duration), -1)
    owner[tables.first_mode[:-1] + modes] = np.arange(count)
    user = np.repeat(owner, np.diff(uses.first))
    shares = np.zeros((tables.resources + 1, count + 1))  # the last column takes the modes that are not chosen
    shares[uses.resource, user] = uses.units / np.maximum(tables.capacity[uses.resource], 1)
    shares = shares[:, :count]
    load = (shares * lengths).sum(axis=1)
    pressure = (shares * ((load / (load.max() or 1)) ** 2)[:, None]).sum(axis=0)  # on the scarce resources

    earliest = [0.0] * count
    for index in project.order:
        earliest[index] = max((earliest[other] + lengths[other] for other in project.predecessors[index]), default=0)
    work_after = followers = np.zeros(count)
    if count <= _MOST_FOR_DESCENDANTS:
        follows = _descendants(project)
        work_after, followers = np.einsum("ab,b->a", follows, pressure * lengths), follows.sum(axis=1)
    scarcest = shares[np.argsort(-load, kind="stable")[: min(tables.resources, _MOST_RESOURCES)]]
    traits = np.vstack([lengths, pressure, pressure * lengths, work_after, followers, earliest, scarcest])
    return (traits - traits.mean(axis=1, keepdims=True)) / (traits.std(axis=1, keepdims=True) + 1e-9)


def sums_over_descendants(project: Project, values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Of each column, over all that follows an activity. In a very large project, along its richest chain alone."""
    if len(values) <= _MOST_FOR_DESCENDANTS:
        return _descendants(project) @ values
    sums = np.zeros_like(values)
    for index in reversed(project.order):
        for other in project.predecessors[index]:
            sums[other] = np.maximum(sums[other], sums[index] + values[index])
    return sums


def _descendants(project: Project) -> NDArray[np.bool_]:
    follows = np.zeros((len(project.activities),) * 2, dtype=bool)
    for index in reversed(project.order):
        for other in project.predecessors[index]:
            follows[other] |= follows[index]
            follows[other, index] = True
    return follows
