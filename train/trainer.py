"""A PPO run on RCPSPRework-v0."""

from pathlib import Path

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.utils import LinearSchedule

from policies.policy_file import Weights
from rework_env.callbacks import OnProgress
from rework_torch.networks import WIDTH, PerActivityPolicy, Standardise, export_weights
from train.checkpoint import Checkpoint
from train.critic import Critic
from train.runs import Sb3Run, training_projects
from train.shaping import ShapedRewards, TrainingBatch
from train.validation import Validation

_ROLLOUT_STEPS = 64
_MINIBATCHES = 4
_EPOCHS = 2
_LOG_STD = -1.8
# The learning rate and GAE lambda of each action mode. One multiplier changes so little that a faster rate learns
# noise, and a lower lambda learns the critic's errors.
_PACE = {"scalar": (1.5e-4, 0.99), "discrete": (1e-3, 0.95), "per_activity": (5e-4, 0.95)}


class Trainer(Sb3Run):
    def __init__(self, state: Checkpoint, folder: Path, workers: int | None, progress: OnProgress | None) -> None:
        super().__init__(state, folder, workers, progress)
        settings = state.settings
        self._validation = Validation(state.projects, settings, state.best_constant, workers, progress)
        state.best_constant = self._validation.best_constant
        env = TrainingBatch(settings.envs, project=training_projects(state), workers=workers, **settings.env_settings)
        learning_rate, gae_lambda = _PACE[settings.action_mode]
        model = PPO(
            PerActivityPolicy if settings.action_mode == "per_activity" else "MlpPolicy",
            ShapedRewards(env),
            learning_rate=LinearSchedule(learning_rate, 0.0, 1.0),
            n_steps=_ROLLOUT_STEPS,
            batch_size=settings.envs * _ROLLOUT_STEPS // _MINIBATCHES,
            n_epochs=_EPOCHS,
            gamma=1.0,
            gae_lambda=gae_lambda,
            vf_coef=0.0,  # see Critic
            policy_kwargs={
                "net_arch": {"pi": [WIDTH, WIDTH], "vf": []},
                "log_std_init": _LOG_STD,
                "features_extractor_class": Standardise,
            },
            seed=self.seed,
            device="cpu",
        )
        self.hold(model)
        self.model.env_settings = settings.env_settings  # type: ignore[attr-defined]  # saved in policy.zip
        # Left to learn, the noise would shrink, and with it the signal.
        getattr(self.model.policy, "log_std", torch.empty(0)).requires_grad_(False)
        self._critic = Critic(env.batch.face.simulator)
        self.baseline = f"Best constant, M = {state.best_constant:g}", "best_constant_cost"
        if state.network:
            self._critic.restore(state.critic)
            self.restore()
        else:
            self._start_at_best_constant(env)

    def learn(self) -> None:
        self.learn_until_the_end(self._critic)

    def weights(self) -> Weights:
        return export_weights(self.model.policy)

    def measure(self) -> dict[str, float]:
        self.state.critic = self._critic.state()  # for the checkpoint that follows
        return self._validation.measure(self.weights())

    def _start_at_best_constant(self, env: TrainingBatch) -> None:
        """Begin by playing the best constant, and scale the features by what that meets."""
        policy, settings = self.model.policy, self.state.settings
        if settings.action_mode != "discrete":
            wanted = self._validation.best_constant / (settings.base_multiplier * settings.max_action or 1)
            policy.action_net.bias.data.fill_(2 * min(wanted, 1) ** 0.5 - 1)  # type: ignore[operator]
        seen = [env.reset()]
        for _ in range(_ROLLOUT_STEPS):
            seen.append(env.step(self.model.predict(seen[-1])[0])[0])
        scaler = policy.features_extractor
        assert isinstance(scaler, Standardise)
        if settings.action_mode == "per_activity":
            rows = np.concatenate([each["activities"] for each in seen])
            scaler.fit("activity", rows[rows.any(axis=-1)])
            seen = [each["summary"] for each in seen]
        scaler.fit("summary", np.concatenate(seen))
