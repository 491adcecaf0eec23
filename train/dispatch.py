"""A run of the graph network on RCPSPDispatch-v0: imitation first if that is asked for, and then masked PPO."""

from pathlib import Path

from policies.dispatch import network
from policies.policy_file import Weights
from rework_env.callbacks import OnProgress
from rework_torch.graph import GraphNetwork, GraphPolicy
from train.checkpoint import Checkpoint
from train.imitation import Imitation
from train.paired import PairedPPO
from train.runs import Sb3Run, training_projects
from train.sb3 import make_vec_env
from train.validation import DispatchValidation

_MINIBATCH = 1024
_LEARNING_RATE, _AFTER_IMITATION = 2e-3, 3e-4


class DispatchTrainer(Sb3Run):
    baseline = DispatchValidation.baseline
    unsaved = "learning_rate", "lr_schedule", "_last_obs"

    def __init__(self, state: Checkpoint, folder: Path, workers: int | None, progress: OnProgress | None) -> None:
        super().__init__(state, folder, workers, progress)
        settings, self._pool = state.settings, training_projects(state)
        self._validation = DispatchValidation(state.projects, settings, workers)
        envs = make_vec_env(max(settings.envs, 2), env="dispatch", project=self._pool, workers=1)
        rate = _AFTER_IMITATION if settings.imitate else _LEARNING_RATE
        ppo_share = 1 - settings.imitate / state.total_steps
        model = PairedPPO(
            GraphPolicy,
            envs,
            learning_rate=lambda left: rate * min(max(left, 0) / max(ppo_share, 1e-9), 1),
            n_steps=8,  # a rollout sets its own length
            batch_size=_MINIBATCH,
            n_epochs=1,
            vf_coef=0.0,
            seed=self.seed,
            device="cpu",
        )
        self.hold(model)
        if state.network:
            self.restore()

    def learn(self) -> None:
        self._imitate(min(self.state.settings.imitate, self.state.total_steps))
        self.learn_until_the_end()

    def _imitate(self, until: int) -> None:
        """The states that it has seen are not in the checkpoint, so a resumed run gathers new ones."""
        model = self.model
        if model.num_timesteps < until:
            imitation = Imitation(self._network, self._pool, self.state.settings.envs, self.seed, self.workers)
            while model.num_timesteps < until:
                model.num_timesteps += imitation.round(model.num_timesteps, until)
                self.report(always_save=model.num_timesteps >= until)

    @property
    def _network(self) -> GraphNetwork:
        assert isinstance(self.model.policy.features_extractor, GraphNetwork)
        return self.model.policy.features_extractor

    def weights(self) -> Weights:
        return {name: tensor.numpy().copy() for name, tensor in self._network.state_dict().items()}

    def measure(self) -> dict[str, float]:
        return self._validation.measure(network.GraphPolicy("policy", self.weights()))
