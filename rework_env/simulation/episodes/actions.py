"""The legal actions of some episodes of RCPSPDispatch-v0, each with its features."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.batch import Batch
from rework_env.kernel.compiler import threads
from rework_env.kernel.compiler.structs import floats
from rework_env.kernel.core.tables import Sizes
from rework_env.kernel.dispatch_env import critic
from rework_env.kernel.dispatch_env.action_features import ACTION, OUTLOOK, Request, describe_actions
from rework_env.kernel.dispatch_env.outlook import DispatchOutlook, new_outlook
from rework_env.kernel.dispatch_env.projection import Network, Projection
from rework_env.kernel.dispatch_env.state import Decisions

__all__ = ["ACTION", "OUTLOOK", "TRADE_OFF", "ActionTable", "Describer"]
# The columns that set a mode against the one at the pace that pays.
TRADE_OFF = [ACTION.index(name) for name in ("dearer", "longer", "heavier", "riskier_paced", "riskier_fastest")]


class ActionTable(NamedTuple):
    """A row for each legal action, state by state. Every state has one at least."""

    outlooks: Any  # by state
    rows: Any
    state: Any  # by row
    action: Any  # by row

    @property
    def first(self) -> NDArray[np.int64]:
        """The first row of each state."""
        return np.searchsorted(self.state, np.arange(len(self.outlooks)))

    @staticmethod
    def join(tables: Sequence[ActionTable]) -> ActionTable:
        outlooks, rows, state, action = map(np.concatenate, zip(*tables, strict=True))
        before = np.cumsum([0, *(len(each.outlooks) for each in tables[:-1])])
        return ActionTable(outlooks, rows, state + before.repeat([len(each.rows) for each in tables]), action)

    def of_states(self, states: NDArray[np.int64]) -> tuple[ActionTable, NDArray[np.int64]]:
        """With the rows of this table that it takes."""
        first = np.searchsorted(self.state, states)
        counts = np.searchsorted(self.state, states, side="right") - first
        state = np.arange(len(states)).repeat(counts)
        rows = np.arange(len(state)) + (first + counts - counts.cumsum())[state]
        return ActionTable(self.outlooks[states], self.rows[rows], state, self.action[rows]), rows

    def best(self, scores: NDArray[Any]) -> NDArray[np.int64]:
        """The row of each state that has the highest score; of equal ones, the first."""
        first = self.first
        is_best = scores == np.maximum.reduceat(scores, first)[self.state]
        return np.minimum.reduceat(np.where(is_best, np.arange(len(scores)), len(scores)), first)


class Describer:
    def __init__(self, batch: Batch, decisions: Decisions, sizes: Sizes) -> None:
        self._batch, self._decisions = batch, decisions
        self._outlook, self._request = new_outlook(sizes), Request.empty(networks=(), free=floats(sizes.resources))

    def table(self, slots: NDArray[np.int64], networks: tuple[Network, ...]) -> ActionTable:
        """`networks` are by slot."""
        request, legal = self._request, self._decisions.legal[slots]
        state, action = np.divmod(np.flatnonzero(legal), legal.shape[1])
        outlooks = np.empty((len(slots), len(OUTLOOK)), np.float32)
        table = ActionTable(outlooks, np.empty((len(state), len(ACTION)), np.float32), state, action)
        if request.networks is not networks:
            request.networks = networks
        request.count, request.slots, request.first = len(slots), slots, np.append(table.first, len(state))
        request.action, request.outlooks, request.rows = action, outlooks, table.rows
        run = threads.ready(describe_actions, Batch, Decisions, Request, DispatchOutlook, wide=True)
        run(self._batch, self._decisions, request, self._outlook)
        return table

    def foreseen(self) -> NDArray[np.float32]:
        """For the slots of the last table. It comes from the future, so no policy may be given it."""
        seen = self._request.outlooks = np.empty((self._request.count, critic.COLUMNS), np.float32)
        run = threads.ready(critic.foresee, Batch, Decisions, Request, Projection, wide=True)
        run(self._batch, self._decisions, self._request, self._outlook.levelled)
        return seen
