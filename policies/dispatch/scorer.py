"""The scorer, on NumPy alone: the network of `pretrained-dispatch`.

It gives each legal action a logit from that action's row of features. `rework_torch/scorer.py` is the same network in
torch, and explains the layers.

The likeliest single action would be a poor choice, as the probability of starting an activity is spread over its
modes, and that of starting anything over the activities. So the policy decides in three steps: whether to wait, which
activity to start, and in which mode.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from policies.dispatch.base import WAIT, NetworkDispatcher, relu
from rework_env.simulation.episodes.actions import OUTLOOK, TRADE_OFF, ActionTable
from rework_env.simulation.episodes.dispatch import DispatchBatch

# As in rework_torch/scorer.py, which gives the reasons.
_LOGIT_SCALE = 3
_MOST_LOG_WEIGHT = 3
_LAST_RISK_SCALE = 3
_HARM_SCALE = 1 / 4

_DECIMALS = 9  # of the logits, so that equal actions stay equal in a batch of any size
_MODE_WEIGHT = 1e-6  # so small that a mode's own probability decides only among activities that are as likely


class ScorerPolicy(NetworkDispatcher):
    """The scorer network as a policy.

    It waits if that is likelier than all the starts together. If not, it starts the likeliest activity.
    """

    def actions(self, episodes: DispatchBatch, slots: NDArray[np.int64], seeds: range, step: int) -> NDArray[np.int64]:
        table = episodes.simulator.action_table(slots)
        logits = self.logits(table).round(_DECIMALS)
        highest = logits[table.best(logits)]
        probs = np.exp(logits - highest[table.state])  # relative to the likeliest action of the same state

        preference = _activity_probs(table, probs, episodes.width) + _MODE_WEIGHT * probs
        waits = table.action == WAIT
        preference[waits] = np.where(_should_wait(table, probs)[waits], np.inf, -np.inf)
        return table.action[table.best(preference)]

    def logits(self, table: ActionTable) -> NDArray[Any]:
        """The logit of each row of the table."""
        layer = self._layer
        state = table.state
        outlook = relu(layer("outlook", table.outlooks))
        hidden = relu(layer("action", table.rows) + layer("context", outlook)[state])
        mean_hidden = np.add.reduceat(hidden, table.first) / np.bincount(state)[:, None]
        from_others = layer("others", np.hstack([mean_hidden, outlook]))
        hidden = relu(layer("first", hidden) + from_others[state])
        hidden = hidden + relu(layer("second", hidden))
        score, *log_weights = layer("output", hidden).T

        sharpness, time_weight, work_weight, risk_weight, last_risk_weight = np.exp(
            np.minimum(log_weights, _MOST_LOG_WEIGHT)
        )
        dearer, longer, heavier, riskier, riskier_at_last = table.rows[:, TRADE_OFF].T
        price_of_time = np.expm1(table.outlooks[state, OUTLOOK.index("price")])
        harm = price_of_time * (time_weight * longer + work_weight * heavier)
        harm = harm + risk_weight * riskier + _LAST_RISK_SCALE * last_risk_weight * riskier_at_last
        return _LOGIT_SCALE * score - _LOGIT_SCALE * sharpness * (dearer + _HARM_SCALE * harm)


def _should_wait(table: ActionTable, probs: NDArray[Any]) -> NDArray[np.bool_]:
    """Whether each row is likelier than all the other rows of its state together."""
    state_totals = np.bincount(table.state, probs)
    return 2 * probs > state_totals[table.state]


def _activity_probs(table: ActionTable, probs: NDArray[Any], width: int) -> NDArray[Any]:
    """For each row, the probability that its activity is started, in any mode."""
    activity = (table.action - 1) // width
    # The rows of one activity in one state lie together. Number those groups.
    begins_group = np.ones(len(probs), dtype=bool)
    is_new_activity = activity[1:] != activity[:-1]
    is_new_state = table.state[1:] != table.state[:-1]
    begins_group[1:] = is_new_activity | is_new_state
    group = np.cumsum(begins_group)
    return np.bincount(group, probs)[group]
