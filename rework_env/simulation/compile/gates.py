"""From a project's links to the gates at which rules and RCPSPDispatch-v0 let activities through.

The gates are a graph with two nodes for each activity a: `2 * a` is its start, and `2 * a + 1` its finish. Each node
counts what it still waits for. When it happens, it opens its edges, and each lowers the count of a later node.

A firm link holds a start until some time after a date that has come, so it is simply an edge. A lead, or a link to a
finish, asks for a start before a date that is not known yet. It becomes expected links, which count from the dates that
running work is expected to have. `real_gates.py` builds the other kind of gates, which know a scenario's real dates.
"""

import heapq
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.core.tables import FOLLOWERS_AT_ONCE, FROM_FINISH, TO_FINISH, Gates, Links, Tables
from rework_env.kernel.rules.play_small import MOST_ACTIVITIES
from rework_env.model.project import Project
from rework_env.model.timeline import PROJECT
from rework_env.simulation.compile.ragged import Indices, no_links, offsets, owners_of, plain_links
from rework_env.simulation.compile.real_gates import order_along_links

_MOST_STEPS_BACK = 500_000  # in all. After that, what is left counts from the nearest source

_NO_GATES = Gates.empty()


class _Link(NamedTuple):
    """A link into an activity."""

    source: int
    kind: int  # the flags FROM_FINISH and TO_FINISH
    lag: int  # negative for a lead
    calendar: int  # on which the lag is counted
    ticks_before: int = 0  # how much earlier still the start may be, if it stands in for a link from a later source

    @property
    def is_firm(self) -> bool:
        """Whether it holds a start until a date that has come."""
        return self.lag >= 0 and not self.kind & TO_FINISH


def build_gates(project: Project, tables: Tables) -> Gates:
    """Turn the links into gates."""
    given = tables.predecessors
    successors = owners_of(given.first)
    is_firm = _firm_flags(given)
    expected: list[list[_Link]] = [[]] * tables.activities
    not_before = tables.extensions.not_before
    if not is_firm.all():
        expected, not_before = _expected_links(project, tables)

    # A firm link holds its successor's start, and one to a finish holds that. A lead holds only as an expected link.
    source_nodes = (2 * given.other + (given.kind & FROM_FINISH)).tolist()
    target_nodes = (2 * successors + ~is_firm).tolist()
    holds = (is_firm | (given.kind & TO_FINISH > 0)).tolist()
    opens: list[list[int]] = [[] for _ in range(2 * tables.activities)]
    for activity, (first, end) in enumerate(pairwise(given.first.tolist())):
        for position in range(first, end):
            if holds[position]:
                opens[source_nodes[position]].append(target_nodes[position])
        for link in expected[activity]:
            opens[2 * link.source].append(2 * activity)
    edges = plain_links(opens)
    waits = np.bincount(edges.other, minlength=len(opens))
    waits[1::2] += 1  # a finish also waits for its own work

    is_simple = _simple_flags(tables, successors, is_firm, not_before)
    is_unchanging = not (tables.extensions.changes.count or tables.extensions.loops.count)
    expected_rows = np.array([*chain.from_iterable(expected)], dtype=np.int64).reshape(-1, len(_Link._fields))
    source, kind, lag, calendar, ticks_before = expected_rows.T
    followers = [_padded([node // 2 for node in opened], tables.activities) for opened in opens[1::2]]
    return Gates(
        opens=edges,
        waits=waits,
        expected=Links(first=offsets(expected), other=source, kind=kind, lag=lag, calendar=calendar),
        ticks_before=ticks_before,
        not_before=not_before,
        is_simple=is_simple,
        is_small=bool(is_simple.all()) and tables.activities <= MOST_ACTIVITIES and is_unchanging,
        real_dates=_NO_GATES.real_dates,
        followers=plain_links(followers),
    )


def _simple_flags(
    tables: Tables, successors: Indices, is_firm: NDArray[np.bool_], not_before: Indices
) -> NDArray[np.bool_]:
    """By activity, whether it may start the moment that its last predecessor ends, with no date to work out."""
    links = tables.predecessors
    is_simple = (not_before == 0) & (not tables.extensions.clock.shared)
    has_other_kind_or_lag = (links.kind != FROM_FINISH) | (links.lag != 0)
    is_simple[successors[has_other_kind_or_lag]] = False
    if not is_firm.all():  # a finish that a link holds may come later than the event that opens it
        with_held_finish = successors[links.kind & TO_FINISH > 0]
        is_simple[successors[np.isin(links.other, with_held_finish)]] = False
    return is_simple


def turns_on_resources(tables: Tables, modes: list[int], starts: list[float]) -> list[tuple[int, int]]:
    """Each activity after the one that precedes it on each of its resources, in the order of these starts."""
    gates = tables.extensions.gates
    uses = tables.uses
    if gates.real_dates.are_used:
        order = order_along_links(tables, starts)
    else:
        order = _by_start(_opened_by(gates), gates.waits.tolist(), starts)
    last_user: dict[int, int] = {}
    turns = []
    for activity in order:
        mode = tables.first_mode[activity] + modes[activity]
        for resource in uses.resource[uses.first[mode] : uses.first[mode + 1]].tolist():
            if resource in last_user:
                turns.append((last_user[resource], activity))
            last_user[resource] = activity
    return turns


def taking_turns(gates: Gates, turns: list[tuple[int, int]]) -> Gates:
    """The same gates, at which the second activity of each pair also waits for the start of the first."""
    opens = _opened_by(gates)
    waits = gates.waits.copy()
    for earlier, later in turns:
        opens[2 * earlier].append(2 * later)
        waits[2 * later] += 1
    return gates.replace(opens=plain_links(opens), waits=waits, is_small=False)


def build_dispatch_gates(project: Project, tables: Tables) -> Gates:
    """Gates that may hold no more than RCPSPDispatch-v0 reads: the expected links, and the earliest starts."""
    if not _firm_flags(tables.predecessors).all():
        return build_gates(project, tables)
    return _NO_GATES.replace(expected=no_links(tables.activities), not_before=tables.extensions.not_before)


def _firm_flags(links: Links) -> NDArray[np.bool_]:
    """`_Link.is_firm`, for all the links at once."""
    return (links.lag >= 0) & (links.kind & TO_FINISH == 0)


def _expected_links(project: Project, tables: Tables) -> tuple[list[list[_Link]], Indices]:
    """For each activity: the links from which its leads and the links to its finish count, and its earliest start."""
    given = tables.predecessors
    flat = list(map(_Link, given.other.tolist(), given.kind.tolist(), given.lag.tolist(), given.calendar.tolist()))
    links = [flat[first:end] for first, end in pairwise(given.first.tolist())]
    anchors = _Anchors(project, tables, links)
    expected: list[list[_Link]] = [[] for _ in links]
    for activity, incoming in enumerate(links):
        for link in incoming:
            if not link.is_firm:
                expected[activity] += anchors.of(activity, link)
    return expected, np.array(anchors.not_before)


def _opened_by(gates: Gates) -> list[list[int]]:
    """By node, the later nodes that it opens."""
    return [nodes.tolist() for nodes in np.split(gates.opens.other, gates.opens.first[1:-1])]


def _by_start(opens: list[list[int]], waits: list[int], starts: list[float]) -> list[int]:
    """The activities, as nearly by their starts as the gates allow. So keeping this order cannot deadlock."""
    ready = sorted((starts[node // 2], node) for node, count in enumerate(waits) if not count)
    order = []
    while ready:
        _, node = heapq.heappop(ready)
        opened = opens[node]
        is_start = node % 2 == 0
        if is_start:
            order.append(node // 2)
            opened = [*opened, node + 1]  # its own finish
        for later in opened:
            waits[later] -= 1
            if not waits[later]:
                heapq.heappush(ready, (starts[later // 2], later))
    return order


def _padded(followers: list[int], nobody: int) -> list[int]:
    """The kernel takes followers in groups of a fixed size, and always at least one group."""
    missing = -len(followers) % FOLLOWERS_AT_ONCE if followers else FOLLOWERS_AT_ONCE
    return followers + [nobody] * missing


class _Anchors:
    """A long lead, or a link to a finish, may ask for a start before that of its source.

    It then counts from whatever the source itself waits for. A lead does so only if the source needs no resource,
    for otherwise that start cannot be foreseen. Say that B takes 2 days after A, and C takes 5 and must finish
    with B. Then C may start 3 days before B, so it counts from the finish of A.
    """

    def __init__(self, project: Project, tables: Tables, links: list[list[_Link]]) -> None:
        self._timeline = project.timeline
        self._links = links
        self._calendar_rate = tables.extensions.clock.rate.tolist()  # the project's ticks in one of each calendar's
        self._calendar = tables.extensions.calendar.tolist()
        self._duration = tables.duration[tables.initial_mode].tolist()
        self._needs_resources = (np.diff(tables.uses.first[tables.first_mode]) > 0).tolist()
        self.not_before: list[int] = tables.extensions.not_before.tolist()
        self._given_not_before = list(self.not_before)
        self._position = np.argsort(project.order).tolist()  # in the order of precedence
        self._steps_back = 0

    def of(self, activity: int, link: _Link) -> list[_Link]:
        """The links from which one that is not firm counts. This may also raise the activity's `not_before`.

        It walks back through the network from the link's source. Sources are taken latest first, so each only once.
        """
        rate = self._calendar_rate[self._calendar[activity]]
        own_work = self._ticks(activity) if link.kind & TO_FINISH else 0
        anchors: list[_Link] = []
        latest_first: list[tuple[int, int]] = []  # a heap of the sources that are still to be walked past
        ahead_of: dict[int, float] = {}  # by source: at most how long before its start this one may be
        steps = [(link, 0.0)]  # each with how much earlier still the start may be
        while True:
            for step, earlier in steps:
                source_work = self._ticks(step.source) if step.kind & FROM_FINISH else 0
                early_by = own_work + earlier - source_work - step.lag * self._calendar_rate[step.calendar]
                can_be_foreseen = link.kind & TO_FINISH or not self._needs_resources[step.source]
                if early_by <= 0 or self._steps_back > _MOST_STEPS_BACK or not can_be_foreseen:
                    kind = (step.kind & FROM_FINISH) | (link.kind & TO_FINISH)
                    anchors.append(step._replace(kind=kind, ticks_before=round(earlier / rate)))
                    continue
                if step.source not in ahead_of:
                    heapq.heappush(latest_first, (-self._position[step.source], step.source))
                ahead_of[step.source] = min(early_by, ahead_of.get(step.source, early_by))
            if not latest_first:
                return anchors

            # Walk past the latest source, to its own earliest start and to the links into it.
            _, source = heapq.heappop(latest_first)
            self._steps_back += 1
            floor = self._timeline.after(PROJECT, self._given_not_before[source], -round(ahead_of[source]))
            self.not_before[activity] = max(self.not_before[activity], floor)
            earlier = ahead_of[source] - own_work
            steps = []
            for incoming in self._links[source]:
                work_before_finish = self._ticks(source) if incoming.kind & TO_FINISH else 0
                steps.append((incoming, earlier + work_before_finish))

    def _ticks(self, activity: int) -> float:
        """Its duration in the project's ticks."""
        return self._duration[activity] * self._calendar_rate[self._calendar[activity]]
