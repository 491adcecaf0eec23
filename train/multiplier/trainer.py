"""A run on RCPSPRework-v0, with stable-baselines3's PPO. This is how `pretrained` was made.

One multiplier moves the cost far less than one verdict does, so most of the design is about noise:

1. The policy begins as the best constant multiplier, and has only to learn where to differ from it.
2. Rewards are scaled and shaped (`shaping.py`).
3. A critic that knows the scenario takes its noise out of the advantages (`critic.py`).
4. The exploration noise is fixed. Left to learn, it would shrink, and with it the signal.
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from stable_baselines3 import PPO
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.utils import LinearSchedule

from policies.evaluation.chunks import Testbed
from policies.evaluation.contenders import Contender
from policies.evaluation.multipliers import multiplier_figure
from policies.evaluation.runner import Runner, local_executor
from policies.evaluation.tuning import best_constants
from policies.network import NetworkPolicy
from policies.policy_file import Weights
from rework_env.callbacks import OnProgress
from rework_env.formats.files import write_bytes
from rework_env.plots.style import image_bytes
from rework_torch.networks import WIDTH, PerActivityPolicy, Standardise, export_weights
from train.checkpoint import Checkpoint, StateDict
from train.multiplier.critic import Critic
from train.multiplier.shaping import ShapedRewards, TrainingBatch
from train.run import Run
from train.settings import PpoSettings, Settings
from train.validation import Validation

ROLLOUT_STEPS = 64  # of each environment, between two updates
MINIBATCHES = 4  # of a rollout
# One multiplier changes so little that a faster rate learns noise, and a lower lambda learns the critic's errors.
LEARNING_RATES = {"scalar": 1.5e-4, "discrete": 1e-3, "per_activity": 5e-4}
GAE_LAMBDAS = {"scalar": 0.99, "discrete": 0.95, "per_activity": 0.95}
LOG_STD = -1.8  # of the exploration noise, on actions from -1 to 1
_EPISODES_DRAWN = 200  # in the figure of the multipliers


class MultiplierTrainer(Run):
    """One training run of a policy that picks the multiplier. It begins afresh, or goes on from a checkpoint."""

    def __init__(self, state: Checkpoint, folder: Path, workers: int | None, progress: OnProgress | None) -> None:
        super().__init__(state, folder, workers, progress)
        settings = self.settings
        constant = Contender.of("constant:0", settings.env_settings["planner"], settings.effort)
        if state.best_constant is None:
            # Like the policy, it is chosen on the projects to train on. Like all that is tuned, on the stated chances.
            runner = Runner(local_executor(workers), progress=progress)
            testbed = Testbed("tuning", tuple(state.projects))
            [state.best_constant] = best_constants(runner, constant, [[testbed]], settings.eval_episodes, settings.seed)
        self._best_constant = state.best_constant
        baseline = constant.with_baseline("constant", self._best_constant)
        label = f"Best constant, M = {self._best_constant:g}"
        self.validation = Validation(state, baseline, label, "best_constant_cost", workers)

        envs = TrainingBatch(
            settings.envs,
            project=self.training_projects(),
            workers=workers,
            true_rework_scale=settings.true_rework_scale,
            **settings.env_settings,
        )
        self._model = _new_model(envs, settings, self.seed)
        self._model.num_timesteps = self.steps
        self.network = self._model.policy
        self.optimizer = self._model.policy.optimizer
        self._critic = Critic(envs.batch.simulator)
        self._drawn_at: float | None = None  # the step of the weights that the figure of the multipliers shows
        if state.network:
            self._critic.restore(state.critic)
        else:
            self._begin_at_the_best_constant()
            self._fit_the_feature_scales(envs)

    def learn(self) -> None:
        steps_left = self.state.total_steps - self.steps
        if steps_left > 0:
            self._model.set_logger(self.logger)
            callbacks = [self._critic, _BetweenUpdates(self._report_steps)]
            self._model.learn(steps_left, callbacks, reset_num_timesteps=False)
            self.steps = self._model.num_timesteps

    def weights(self) -> Weights:
        return export_weights(self._model.policy)

    def policy(self) -> NetworkPolicy:
        return NetworkPolicy("policy", self.weights(), self.settings.env_settings)

    def critic_state(self) -> StateDict:
        return self._critic.state()

    def write_extras(self) -> None:
        self.write_zip(self._model)
        if self._drawn_at != self.state.best["steps"]:
            outcomes = self.validation.play(self.policy(), _EPISODES_DRAWN)
            figure = multiplier_figure({"Policy": [outcomes]}, self._best_constant)
            write_bytes(self.folder / "multipliers.png", image_bytes(figure))
            self._drawn_at = self.state.best["steps"]

    def _report_steps(self) -> None:
        self.steps = self._model.num_timesteps
        self.report()

    def _begin_at_the_best_constant(self) -> None:
        """Set the output's bias to the action that selects it, or else to the nearest. Its weights begin near 0."""
        settings = self.settings
        if settings.action_mode == "discrete":
            return
        largest_multiplier = settings.base_multiplier * settings.max_action or 1
        share = min(self._best_constant / largest_multiplier, 1)
        action = 2 * share**0.5 - 1  # an action selects max_action * ((action + 1) / 2) ** 2
        self._model.policy.action_net.bias.data.fill_(action)  # type: ignore[operator]

    def _fit_the_feature_scales(self, envs: TrainingBatch) -> None:
        """Standardise the features by what the first policy meets in one rollout."""
        seen = [envs.reset()]
        for _ in range(ROLLOUT_STEPS):
            actions, _ = self._model.predict(seen[-1])
            observations, *_ = envs.step(actions)
            seen.append(observations)

        scales = self._model.policy.features_extractor
        assert isinstance(scales, Standardise)
        if self.settings.action_mode == "per_activity":
            rows = np.concatenate([observations["activities"] for observations in seen])
            scales.fit("activity", rows[rows.any(axis=-1)])  # without padding and finished work, which are zeros
            seen = [observations["summary"] for observations in seen]
        scales.fit("summary", np.concatenate(seen))


def _new_model(envs: TrainingBatch, settings: Settings, seed: int) -> PPO:
    n_steps = settings.n_steps or ROLLOUT_STEPS
    defaults = PpoSettings(
        learning_rate=LEARNING_RATES[settings.action_mode],
        batch_size=max(settings.envs * n_steps // MINIBATCHES, 2),
        n_epochs=2,
        max_grad_norm=0.5,
        n_steps=n_steps,
        gae_lambda=GAE_LAMBDAS[settings.action_mode],
    )
    ppo = settings.ppo(defaults)
    model = PPO(
        PerActivityPolicy if settings.action_mode == "per_activity" else "MlpPolicy",
        ShapedRewards(envs, ppo.gamma),
        learning_rate=LinearSchedule(ppo.learning_rate, end=0.0, end_fraction=1.0),
        n_steps=ppo.n_steps,
        batch_size=ppo.batch_size,
        n_epochs=ppo.n_epochs,
        gamma=ppo.gamma,
        gae_lambda=ppo.gae_lambda,
        clip_range=ppo.clip_range,
        ent_coef=ppo.ent_coef,
        max_grad_norm=ppo.max_grad_norm,
        vf_coef=0.0,  # the critic is not PPO's own
        policy_kwargs={
            "net_arch": {"pi": [WIDTH, WIDTH], "vf": []},
            "log_std_init": LOG_STD,
            "features_extractor_class": Standardise,
        },
        seed=seed,
        device="cpu",
    )
    if settings.action_mode != "discrete":
        # The entropy of a Gaussian is that of its noise alone, so a bonus can act only if the noise is learned.
        model.policy.log_std.requires_grad_(ppo.ent_coef > 0)
    if not settings.has_own_planner:  # which the record of the batch holds
        model.env_settings = settings.env_settings  # type: ignore[attr-defined]  # earlier releases read them here
    return model


class _BetweenUpdates(BaseCallback):
    def __init__(self, call: Callable[[], None]) -> None:
        super().__init__()
        self._call = call

    def _on_rollout_start(self) -> None:
        self._call()

    def _on_step(self) -> bool:
        return True
