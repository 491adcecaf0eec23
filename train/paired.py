"""Masked PPO with a paired baseline in place of a critic.

Luck moves an episode's cost far more than any one decision does. So several episodes meet the same project and luck,
and an episode's advantage is what it saved against the others. The policy itself sees nothing of the luck.
"""

from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from sb3_contrib import MaskablePPO

from rework_env.simulation.episodes.dispatch import DispatchBatch

GROUP = 8  # episodes that meet the same luck


class PairedPPO(MaskablePPO):
    """A rollout is one whole episode in each environment of a `BatchVecEnv`."""

    def collect_rollouts(self, env: Any, callback: Any, rollout_buffer: Any, *_: Any, **__: Any) -> bool:
        callback.on_rollout_start()
        episodes: DispatchBatch = env.batch.face.episodes
        group = np.minimum(np.arange(episodes.size) // GROUP, max(episodes.size // GROUP - 1, 0))
        for slot, seed in enumerate(np.random.randint(2**62, size=group[-1] + 1)[group].tolist()):
            random = np.random.default_rng([seed, 0])  # a pair, so that it is no episode's own seed
            episodes.begin(slot, episodes.draw_project(random), random)
        episodes.simulator.observe()
        steps = []
        while not episodes.simulator.ended.all():
            steps.append(self._step(episodes))
        columns = {key: np.concatenate([step[key] for step in steps]) for key in steps[0]}
        costs = episodes.simulator.activity_cost + episodes.simulator.penalty_cost
        usual = (np.bincount(group, costs) / np.bincount(group))[group]
        savings = (usual - costs) / (usual + 1e-9)
        _fill(
            rollout_buffer,
            columns,
            savings[columns["slot"]].astype(np.float32),
            list(env.observation_space),
            self.batch_size or 1,
        )
        self.num_timesteps += len(columns["slot"])
        self.logger.record("rollout/ep_rew_mean", -costs.mean())
        return True

    def _step(self, episodes: DispatchBatch) -> dict[str, NDArray[Any]]:
        slots = np.flatnonzero(~episodes.simulator.ended)
        observations, legal = episodes.observations(slots), episodes.simulator.legal[slots]
        with torch.no_grad():
            logits = self.policy.features_extractor({key: torch.from_numpy(each) for key, each in observations.items()})
            odds = logits[:, :-1].masked_fill(~torch.from_numpy(legal), -1e8).log_softmax(1).numpy()
        chosen = (odds + np.random.gumbel(size=odds.shape)).argmax(axis=1)
        actions = np.zeros(episodes.size, dtype=np.int64)
        actions[slots] = chosen
        episodes.simulator.step(actions)
        return observations | {
            "slot": slots,
            "legal": legal,
            "action": chosen,
            "odds": odds[np.arange(len(slots)), chosen],
        }


def _fill(
    buffer: Any, columns: dict[str, NDArray[Any]], advantages: NDArray[np.float32], keys: list[str], minibatch: int
) -> None:
    """Episodes differ in length, so the buffer takes their steps as one flat run."""
    buffer.buffer_size = len(advantages) - (len(advantages) % minibatch == 1)  # one step alone cannot be normalised
    buffer.n_envs, buffer.full, buffer.generator_ready = 1, True, True
    buffer.observations = {key: columns[key] for key in keys}
    buffer.actions = columns["action"][:, None]
    buffer.log_probs = columns["odds"]
    buffer.action_masks = columns["legal"]
    buffer.advantages, buffer.returns, buffer.values = advantages, advantages, np.zeros_like(advantages)
