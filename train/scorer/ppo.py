"""PPO for the scorer (Schulman et al., 2017), with generalised advantage estimation (GAE).

It is written out here because stable-baselines3 needs a row for every action, legal or not. The scorer reads an
`ActionTable`, which has rows for the legal ones alone, and so a different number for each state.

A rollout is one whole episode in each environment. Values and returns are costs, so lower is better, and they are in
units of the project's mean activity's cost.
"""

import copy
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from rework_env.simulation.episodes.actions import ActionTable
from rework_env.simulation.episodes.dispatch import DispatchBatch
from rework_torch.scorer import Scorer
from train.checkpoint import StateDict
from train.scorer.critic import Critic, critic_inputs
from train.settings import PpoSettings

FROM_SCRATCH = PpoSettings(
    learning_rate=2e-3,
    batch_size=1024,
    n_epochs=1,
    max_grad_norm=3.0,
    gae_lambda=0.85,
    ent_coef=0.015,  # in units of a mean activity's cost
)
# At the full rate, PPO's noise undoes what the imitator knows. The KL penalty takes the place of the entropy bonus.
AFTER_IMITATION = FROM_SCRATCH._replace(learning_rate=1.2e-4, ent_coef=0.0)
KL_COEF = 0.003  # on the divergence from the imitator
CRITIC_LEARNING_RATE = 2e-3


class Step(NamedTuple):
    """One step of the episodes that are still under way. An array has an entry for each, unless it says otherwise."""

    slots: NDArray[np.int64]
    table: ActionTable
    foreseen: NDArray[np.float32]  # for the critic alone
    is_chosen: NDArray[np.bool_]  # for each row of the table
    log_prob: NDArray[np.float32]
    cost: NDArray[np.float64]


class Rollout(NamedTuple):
    """All the steps as one table, with what the update needs of each state."""

    table: ActionTable
    is_chosen: NDArray[np.bool_]  # for each row of the table
    old_log_prob: Tensor
    advantage: Tensor
    critic_inputs: Tensor
    returns: Tensor


class ScorerPpo:
    """Plays rollouts with the scorer, and updates it and its critic from them."""

    def __init__(self, network: Scorer, episodes: DispatchBatch, settings: PpoSettings, seed: int) -> None:
        self.critic = Critic()
        self.optimizer = torch.optim.Adam(
            [{"params": network.parameters()}, {"params": self.critic.parameters()}], fused=True
        )
        self.prior: Scorer | None = None
        self._network = network
        self._episodes = episodes
        self._settings = settings
        self._rng = np.random.default_rng(seed)

    def stay_near(self, weights: StateDict) -> None:
        """From now on, pay for the KL divergence from the policy with these weights."""
        self.prior = copy.deepcopy(self._network).requires_grad_(False)
        self.prior.load_state_dict(weights)

    def round(self, remaining: float, critic_alone: bool) -> int:
        """Play one rollout and learn from it.

        Args:
            remaining: The share of PPO's steps that is still to come. The learning rates and the entropy bonus fall
                with it.
            critic_alone: Leave the policy as it is.

        Returns:
            The number of steps played.
        """
        settings = self._settings
        rollout = self._with_advantages(self._play())
        count = len(rollout.advantage)

        policy_group, critic_group = self.optimizer.param_groups
        policy_group["lr"] = settings.learning_rate * remaining
        critic_group["lr"] = CRITIC_LEARNING_RATE * remaining
        ent_coef = settings.ent_coef * remaining**0.5
        for _ in range(settings.n_epochs):
            for states in np.array_split(self._rng.permutation(count), 1 + count // settings.batch_size):
                loss = self.critic.loss(rollout.critic_inputs[states], rollout.returns[states])
                if not critic_alone:
                    loss = loss + self._policy_loss(rollout, states, ent_coef)
                self._descend(loss)
        return count

    def _play(self) -> list[Step]:
        episodes = self._episodes
        simulator = episodes.simulator
        for slot in range(episodes.size):
            episodes.begin(slot, episodes.draw_project(self._rng), self._rng)
        simulator.observe()
        cost_unit = np.array([simulator.projects[slot].static.cost_unit for slot in range(episodes.size)])

        steps = []
        while not simulator.ended.all():
            slots = np.flatnonzero(~simulator.ended)
            table = simulator.action_table(slots)
            foreseen = simulator.describer.foreseen()
            with torch.inference_mode():
                log_probs = self._network(table).numpy()
            chosen_rows = table.best(log_probs + self._rng.gumbel(size=len(log_probs)))  # the Gumbel-max trick
            is_chosen = np.zeros(len(log_probs), dtype=bool)
            is_chosen[chosen_rows] = True

            actions = np.zeros(episodes.size, dtype=np.int64)
            actions[slots] = table.action[chosen_rows]
            simulator.step(actions)
            cost = -(simulator.reward / cost_unit)[slots]
            steps.append(Step(slots, table, foreseen, is_chosen, log_probs[chosen_rows], cost))
        return steps

    def _with_advantages(self, steps: Sequence[Step]) -> Rollout:
        table = ActionTable.join([step.table for step in steps])
        inputs = critic_inputs(table.outlooks, np.concatenate([step.foreseen for step in steps]))
        with torch.no_grad():
            values = self.critic(inputs)
        cost_advantage = torch.from_numpy(gae(steps, values.numpy(), self._settings.gamma, self._settings.gae_lambda))
        return Rollout(
            table=table,
            is_chosen=np.concatenate([step.is_chosen for step in steps]),
            old_log_prob=torch.from_numpy(np.concatenate([step.log_prob for step in steps])),
            # Centred, but not clipped: the rare large ones are those of lateness, and a policy spared them gambles.
            advantage=cost_advantage.mean() - cost_advantage,
            critic_inputs=inputs,
            returns=values + cost_advantage,
        )

    def _policy_loss(self, rollout: Rollout, states: NDArray[np.int64], ent_coef: float) -> Tensor:
        table, rows = rollout.table.of_states(states)
        log_probs = self._network(table)  # of every legal action
        log_prob = log_probs[np.flatnonzero(rollout.is_chosen[rows])]  # of those that were taken

        ratio = (log_prob - rollout.old_log_prob[states]).exp()
        clipped_ratio = ratio.clamp(1 - self._settings.clip_range, 1 + self._settings.clip_range)
        advantage = rollout.advantage[states]
        surrogate = torch.minimum(ratio * advantage, clipped_ratio * advantage).mean()

        # Under the policy, the mean of `log_probs` is minus the entropy, and that of the difference is the divergence.
        penalty = ent_coef * log_probs
        if self.prior is not None:
            penalty = penalty + KL_COEF * (log_probs - self.prior(table))
        return -surrogate + (log_probs.exp() * penalty).sum() / len(states)

    def _descend(self, loss: Tensor) -> None:
        self.optimizer.zero_grad()
        loss.backward()
        for part in self._network, self.critic:
            torch.nn.utils.clip_grad_norm_(part.parameters(), self._settings.max_grad_norm)
        self.optimizer.step()


def gae(steps: Sequence[Step], values: NDArray[np.float32], gamma: float, gae_lambda: float) -> NDArray[np.float32]:
    """The generalised advantage estimate of each step, as a cost: above 0 if it cost more than the critic expected.

    `values` and the result have the steps' entries end to end.
    """
    cost_advantage = np.zeros_like(values)
    envs = len(steps[0].slots)
    next_value = np.zeros(envs)  # after an episode's last step, nothing is to come
    next_advantage = np.zeros(envs)
    end = len(values)
    for step in reversed(steps):
        rows = slice(end - len(step.slots), end)
        end = rows.start
        td_error = step.cost + gamma * next_value[step.slots] - values[rows]
        cost_advantage[rows] = td_error + gamma * gae_lambda * next_advantage[step.slots]
        next_value[step.slots] = values[rows]
        next_advantage[step.slots] = cost_advantage[rows]
    return cost_advantage
