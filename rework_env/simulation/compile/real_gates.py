"""The gates at which the odds let activities through, where every link counts from a scenario's real dates.

Gates are the graph of starts and finishes along which the rule player counts down (`gates.py`). Only a link whose date
has come by the time it allows anything is a gate here. The others *look ahead*, and `kernel/rules/real_dates.py` looks
after them.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.core.tables import FROM_FINISH, TO_FINISH, Gates, RealDates, Tables
from rework_env.model.lowering.core import Lowered
from rework_env.model.lowering.pieces import FinishLead
from rework_env.simulation.compile.ragged import owners_of, plain_links


def build_real_gates(lowered: Lowered, tables: Tables, earliest: Sequence[int] | None) -> Gates:
    """Turn the links into gates. `earliest` may give each piece an instant before which it does not start."""
    links = tables.predecessors
    count = tables.activities
    successor = owners_of(links.first)
    stands_for_finish = np.array([isinstance(arc, FinishLead) for arcs in lowered.core.arcs for arc in arcs], bool)
    to_finish = (links.kind & TO_FINISH) != 0
    is_gate = (links.lag >= 0) & ~stands_for_finish
    looks_ahead = ~is_gate | to_finish

    source_nodes = 2 * links.other + (links.kind & FROM_FINISH)
    target_nodes = 2 * successor + to_finish
    opens: list[list[int]] = [[] for _ in range(2 * count)]
    for source, target in zip(source_nodes[is_gate].tolist(), target_nodes[is_gate].tolist(), strict=True):
        opens[source].append(target)
    waits = np.bincount(target_nodes[is_gate], minlength=2 * count)
    waits[1::2] += 1  # a finish also waits for its own work

    def any_link(flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return np.bincount(successor[flags], minlength=count) > 0

    not_before = np.maximum(tables.extensions.not_before, 0 if earliest is None else earliest)
    can_be_held = any_link(to_finish)
    is_plain = (links.kind == FROM_FINISH) & (links.lag == 0) & ~stands_for_finish & ~can_be_held[links.other]
    is_simple = ~any_link(~is_plain) & (not_before == 0) & (not tables.extensions.clock.shared)

    longest = np.maximum.reduceat(tables.duration, tables.first_mode[:-1])
    pieces = [_pieces_in_a_row(lowered, index, longest) for index in lowered.owners]
    real_dates = RealDates(
        are_used=True,
        looks_ahead=looks_ahead,
        stands_for_finish=stands_for_finish,
        has_look_ahead=any_link(looks_ahead),
        position=np.argsort(tables.initial_order),
        pieces=plain_links(pieces),
        planned_ticks=np.array([longest[in_a_row].sum() for in_a_row in pieces]),
    )
    return Gates.empty(
        opens=plain_links(opens), waits=waits, not_before=not_before, is_simple=is_simple, real_dates=real_dates
    )


def _pieces_in_a_row(lowered: Lowered, index: int, ticks: NDArray[np.int64]) -> list[int]:
    """The pieces whose lengths add up to an activity's: all of them or, side by side, the longest."""
    if index not in lowered.further_pieces:
        return []  # it has no such lead
    pieces = lowered.pieces_of(index)
    if lowered.project.activities[index].side_by_side:
        return [max(pieces, key=ticks.__getitem__)]
    return pieces


def order_along_links(tables: Tables, starts: Sequence[float]) -> list[int]:
    """The activities by their starts, for taking turns on the resources.

    One that starts before a source of its own is left out. It may have to wait for that source, which would in turn
    be waiting for it.
    """
    links = tables.predecessors
    sources = np.split(links.other, links.first[1:-1])
    latest = list(starts)  # of its own start, and those of all that precede it
    order = tables.initial_order.tolist()
    for activity in order:
        of_sources = [latest[source] for source in sources[activity].tolist()]
        latest[activity] = max([starts[activity], *of_sources])
    in_turn = [activity for activity in order if latest[activity] == starts[activity]]
    return sorted(in_turn, key=starts.__getitem__)
