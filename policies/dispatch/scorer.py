"""The network of `rework_torch/scorer.py`, on NumPy alone. It scores each legal action from its row of features."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from policies.dispatch.base import NetworkDispatcher
from rework_env.simulation.episodes.actions import OUTLOOK, TRADE_OFF, ActionTable
from rework_env.simulation.episodes.dispatch import DispatchBatch


class ScorerPolicy(NetworkDispatcher):
    def actions(self, episodes: DispatchBatch, slots: NDArray[np.int64], seeds: range, step: int) -> NDArray[np.int64]:
        """It waits if that is likelier than any start. If not, it starts the likeliest activity in its best mode."""
        table = episodes.simulator.action_table(slots)
        logits = self.logits(table).round(9)  # so that equal actions stay equal in a batch of any size
        odds, waits = np.exp(logits - logits[table.best(logits)][table.state]), table.action == 0
        activity = (table.action - 1) // episodes.width
        choice = np.cumsum(np.diff(activity, prepend=-2) | np.diff(table.state, prepend=-1) != 0)
        against_starts = np.where(2 * odds > np.bincount(table.state, odds)[table.state], np.inf, -np.inf)
        return table.action[
            table.best(np.where(waits, against_starts, np.bincount(choice, odds)[choice] + 1e-6 * odds))
        ]

    def logits(self, table: ActionTable) -> NDArray[Any]:
        outlooks, rows, state, _ = table
        layer, seen = self._layer, self._layer("outlook", outlooks).clip(0)
        own = (layer("action", rows) + layer("context", seen)[state]).clip(0)
        mean = np.add.reduceat(own, table.first) / np.bincount(state)[:, None]
        own = (layer("first", own) + layer("others", np.hstack([mean, seen]))[state]).clip(0)
        score, *logarithms = layer("output", own + layer("second", own).clip(0)).T
        sharpness, by_time, by_work, by_risk, by_last_risk = np.exp(np.minimum(logarithms, 3))
        dearer, longer, heavier, riskier, riskier_at_last = rows[:, TRADE_OFF].T
        price = np.expm1(outlooks[state, OUTLOOK.index("price")])
        worse = price * (by_time * longer + by_work * heavier) + by_risk * riskier + 3 * by_last_risk * riskier_at_last
        return 3 * score - 3 * sharpness * (dearer + worse / 4)
