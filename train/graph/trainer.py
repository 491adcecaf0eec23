"""A run of the graph network: imitation if that is asked for (`imitation.py`), and then masked PPO (`ppo.py`)."""

from pathlib import Path

from policies.policy_file import Weights
from rework_env.callbacks import OnProgress
from rework_env.simulation.episodes.dispatch import DispatchBatch
from rework_env.simulation.settings import DISPATCH, DispatchSettings
from rework_torch.graph import GraphNetwork, GraphPolicy
from train.checkpoint import Checkpoint
from train.dispatch_run import DispatchRun, arrays_of
from train.graph.imitation import TEACHER_EFFORT, GraphImitation
from train.graph.ppo import PairedPPO
from train.sb3 import make_vec_env
from train.settings import PpoSettings

FROM_SCRATCH = PpoSettings(learning_rate=2e-3, batch_size=1024, n_epochs=1, max_grad_norm=0.5)
AFTER_IMITATION = FROM_SCRATCH._replace(learning_rate=3e-4)  # slower, so as not to undo what the imitator knows


class GraphTrainer(DispatchRun):
    """One training run of the graph network on RCPSPDispatch-v0."""

    def __init__(self, state: Checkpoint, folder: Path, workers: int | None, progress: OnProgress | None) -> None:
        super().__init__(state, folder, workers, progress)
        settings = self.settings
        self._pool = self.training_projects()
        self._ppo_settings = ppo = settings.ppo(AFTER_IMITATION if settings.imitate else FROM_SCRATCH)
        envs = make_vec_env(
            max(settings.envs, 2),  # an episode needs another to be measured against
            env=DISPATCH,
            project=self._pool,
            workers=1,
            true_rework_scale=settings.true_rework_scale,
        )
        self._model = PairedPPO(
            GraphPolicy,
            envs,
            learning_rate=ppo.learning_rate,
            n_steps=8,  # unused: a rollout sets its own length
            batch_size=ppo.batch_size,
            n_epochs=ppo.n_epochs,
            clip_range=ppo.clip_range,
            ent_coef=ppo.ent_coef,
            vf_coef=0.0,  # there is no critic
            max_grad_norm=ppo.max_grad_norm,
            seed=self.seed,
            device="cpu",
        )
        self._model.lr_schedule = self._learning_rate
        self.network = self._model.policy
        self.optimizer = self._model.policy.optimizer

    def new_imitation(self) -> GraphImitation:
        episodes = DispatchBatch(
            self.settings.envs,
            self._pool,
            DispatchSettings(),
            self.workers,
            TEACHER_EFFORT,
            true_rework_scale=self.settings.true_rework_scale,
        )
        return GraphImitation(self._graph_network(), episodes, self.imitation_steps, self.seed)

    def ppo_round(self) -> int:
        model = self._model
        model.num_timesteps = self.steps
        model.set_logger(self.logger)
        model.learn(1, reset_num_timesteps=False)  # it stops after the first whole rollout
        return model.num_timesteps - self.steps

    def weights(self) -> Weights:
        return arrays_of(self._graph_network().state_dict())

    def write_extras(self) -> None:
        self._model.num_timesteps = self.steps
        self.write_zip(self._model, exclude=["lr_schedule", "_last_obs"])  # the schedule would take this run along

    def _learning_rate(self, progress_remaining: float) -> float:
        """The learning rate, which falls linearly over all the rounds.

        stable-baselines3's own progress is that of one round.
        """
        remaining = 1 - self.ppo_share_done(self._model.num_timesteps)
        return self._ppo_settings.learning_rate * max(remaining, 0)

    def _graph_network(self) -> GraphNetwork:
        network = self._model.policy.features_extractor
        assert isinstance(network, GraphNetwork)
        return network
