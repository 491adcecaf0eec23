"""Masked PPO with a shared baseline in place of a critic.

The scenario moves an episode's cost far more than any one decision does. So a group of episodes meets the same project
and scenario (common random numbers), and the advantage of each step is what its episode saved against the group's
mean. The policy itself sees nothing of the scenario.
"""

from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from sb3_contrib import MaskablePPO

from rework_env.simulation.episodes.dispatch import DispatchBatch

GROUP_SIZE = 8  # the episodes that share one project and scenario, and so one baseline
_MASKED_LOGIT = -1e8  # as in sb3-contrib, whose update must find the same probabilities


class _Step(NamedTuple):
    """One step of the episodes that are still under way, with an entry for each."""

    slots: NDArray[np.int64]
    observations: dict[str, NDArray[Any]]
    legal: NDArray[np.bool_]
    action: NDArray[np.int64]
    log_prob: NDArray[np.float32]


class PairedPPO(MaskablePPO):
    """A rollout is one whole episode in each environment of a `BatchVecEnv`. The update is sb3-contrib's own."""

    def collect_rollouts(self, env: Any, callback: Any, rollout_buffer: Any, *_: Any, **__: Any) -> bool:
        episodes: DispatchBatch = env.batch.episodes
        simulator = episodes.simulator
        group_of = _begin_in_groups(episodes)
        steps = []
        while not simulator.ended.all():
            steps.append(self._step(episodes))

        costs = simulator.activity_cost + simulator.penalty_cost
        group_means = np.bincount(group_of, costs) / np.bincount(group_of)
        baseline = group_means[group_of]
        episode_advantage = (baseline - costs) / (baseline + 1e-9)  # a project may cost nothing
        slots = np.concatenate([step.slots for step in steps])
        self._fill(rollout_buffer, steps, episode_advantage[slots].astype(np.float32))

        self.num_timesteps += len(slots)
        self.logger.record("rollout/ep_rew_mean", -costs.mean())
        return True

    def _step(self, episodes: DispatchBatch) -> _Step:
        slots = np.flatnonzero(~episodes.simulator.ended)
        observations = episodes.observations(slots)
        legal = episodes.simulator.legal[slots]
        with torch.no_grad():
            tensors = {key: torch.from_numpy(part) for key, part in observations.items()}
            logits = self.policy.features_extractor(tensors)[:, :-1]  # the last output is the value
            log_probs = logits.masked_fill(~torch.from_numpy(legal), _MASKED_LOGIT).log_softmax(1).numpy()
        chosen = (log_probs + np.random.gumbel(size=log_probs.shape)).argmax(axis=1)  # the Gumbel-max trick

        actions = np.zeros(episodes.size, dtype=np.int64)
        actions[slots] = chosen
        episodes.simulator.step(actions)
        return _Step(slots, observations, legal, chosen, log_probs[np.arange(len(slots)), chosen])

    def _fill(self, buffer: Any, steps: list[_Step], advantages: NDArray[np.float32]) -> None:
        """Episodes differ in length, so the buffer takes their steps as one flat run."""
        buffer.buffer_size = len(advantages)
        if buffer.buffer_size % self.batch_size == 1:
            buffer.buffer_size -= 1  # a minibatch of one step cannot be normalised
        buffer.n_envs = 1
        buffer.full = True
        buffer.generator_ready = True

        keys = steps[0].observations
        buffer.observations = {key: np.concatenate([step.observations[key] for step in steps]) for key in keys}
        buffer.actions = np.concatenate([step.action for step in steps])[:, None]
        buffer.log_probs = np.concatenate([step.log_prob for step in steps])
        buffer.action_masks = np.concatenate([step.legal for step in steps])
        buffer.advantages = advantages
        buffer.returns = advantages  # with no critic, these two are not learned from
        buffer.values = np.zeros_like(advantages)


def _begin_in_groups(episodes: DispatchBatch) -> NDArray[np.int64]:
    """Begin an episode in each slot, and return each slot's group. Slots that are left over join the last group."""
    groups = max(episodes.size // GROUP_SIZE, 1)
    group_of = np.minimum(np.arange(episodes.size) // GROUP_SIZE, groups - 1)
    seeds = np.random.randint(2**62, size=groups, dtype=np.int64)  # the default type has 32 bits on Windows
    for slot, seed in enumerate(seeds[group_of].tolist()):
        rng = np.random.default_rng([seed, 0])
        episodes.begin(slot, episodes.draw_project(rng), rng)
    episodes.simulator.observe()
    return group_of
