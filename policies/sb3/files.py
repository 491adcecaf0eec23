"""`sb3:FILE.zip`: a model from its file.

A file holds no environment. Where it cannot tell how the model was trained, a warning says what is assumed, and
options after the name set it right:

    sb3:model.zip,base_multiplier=1.6,max_action=3,vecnormalize=statistics.pkl,frame_stack=4
"""

from __future__ import annotations

import hashlib
import io
import json
import pickle
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import gymnasium as gym

from policies.sb3 import record
from policies.sb3.policy import ModelPolicy, describe, load_model, may_have_been_wrapped, stored_settings
from policies.sb3.spaces import one_frame, settings_from_spaces, stacked_frames
from policies.sb3.wrappers import OneEpisodeVecEnv, ThroughVecWrappers
from rework_env.errors import ProjectError, import_extra, quoted, require_choice
from rework_env.formats.files import naming, read_bytes, warn
from rework_env.model import limits
from rework_env.simulation.settings import DISPATCH

_MOST_BYTES = 2**31
_CORE = "stable_baselines3"
_CONTRIB = "sb3_contrib"
# A file does not name its algorithm, but each algorithm saves attributes that those after it here do not all have.
_ALGORITHMS = (
    (_CONTRIB, "RecurrentPPO", {"_last_lstm_states"}),
    (_CONTRIB, "TRPO", {"cg_max_steps"}),
    (_CONTRIB, "QRDQN", {"n_quantiles", "exploration_fraction"}),
    (_CONTRIB, "TQC", {"top_quantiles_to_drop_per_net"}),
    (_CONTRIB, "CrossQ", {"target_entropy", "policy_delay"}),
    (_CONTRIB, "ARS", {"n_delta"}),
    (_CORE, "PPO", {"clip_range"}),
    (_CORE, "A2C", {"gae_lambda"}),
    (_CORE, "DQN", {"exploration_fraction"}),
    (_CORE, "SAC", {"target_entropy"}),
    (_CORE, "TD3", {"policy_delay"}),  # and DDPG, which is played in the same way
)
_OPTION_TYPES = {
    "planner": str,
    "effort": float,
    "base_multiplier": float,
    "max_action": float,
    "vecnormalize": str,
    "frame_stack": int,
}
_IS_A_PICKLE = "a stable-baselines3 .zip is a pickle, which runs code as it loads; open only those you trust"
_HOW_TO_SET = (
    "Set what differs as in sb3:FILE.zip,base_multiplier=2,vecnormalize=FILE.pkl,frame_stack=4 (frame_stack=1 says "
    "that nothing does), or evaluate the model object that `load(FILE, env=wrapped)` gives"
)


class SavedModel(ModelPolicy):
    """Plays the model in a file.

    Args:
        spec: What follows `sb3:`, which is the path and then any options.

    Attributes:
        fingerprint: A digest of the model and of the wrappers that it is played behind.
    """

    def __init__(self, spec: str) -> None:
        path, options = _split_options(spec)
        with naming(path):
            archive = read_bytes(path, _MOST_BYTES)
            attributes = _saved_attributes(archive)
            algorithm = _algorithm_of(attributes)
            # This warning comes before the loading, so that a filter that makes it an error is in time.
            warn(
                path, _IS_A_PICKLE if options or _has_settings(attributes) else f"{_IS_A_PICKLE}. {_untold(attributes)}"
            )
            model = load_model(algorithm, archive)

        self._options = options
        self._file_wrappers = _FileWrappers.of(model, options)
        super().__init__(model, name=f"sb3:{spec}")

        digest = hashlib.sha256(archive + self._file_wrappers.fingerprint)
        if algorithm.__name__ == "RecurrentPPO":
            digest.update(b"with its memory")  # results that were stored without it are not this policy's
        self.fingerprint = digest.hexdigest()

    def _find_settings(self) -> dict[str, Any]:
        model = self._model
        frames = self._file_wrappers.frames
        stored = stored_settings(model)
        settings = (stored or {}) | settings_from_spaces(one_frame(model.observation_space, frames), model.action_space)
        settings |= {name: value for name, value in self._options.items() if name in record.UNSEEN_SETTINGS}
        if self._file_wrappers:
            self._wrappers = self._file_wrappers

        if not self._options and (frames > 1 or (stored is not None and may_have_been_wrapped(model))):
            wrappers = f"VecFrameStack({frames}) as its only wrapper" if frames > 1 else "no wrappers"
            warn(
                self.name,
                "it may have been trained behind a wrapper, such as VecNormalize, or on another environment than its "
                f"first, and its file cannot tell. It is played {describe(settings, wrappers)}. {_HOW_TO_SET}",
            )
        return settings


@dataclass(frozen=True)
class _FileWrappers:
    """The two wrappers that options can name."""

    frames: int
    statistics: bytes  # what `VecNormalize.save` wrote, or nothing

    @classmethod
    def of(cls, model: Any, options: dict[str, Any]) -> _FileWrappers:
        frames = options.get("frame_stack", stacked_frames(model.observation_space))
        limits.whole_number("frame_stack", frames, least=1)
        if "vecnormalize" not in options:
            return cls(frames, b"")
        with naming(options["vecnormalize"]):
            wrappers = cls(frames, read_bytes(options["vecnormalize"], _MOST_BYTES))
            shapes = _shapes(wrappers.normaliser().observation_space)
            if shapes not in (_shapes(model.observation_space), _shapes(one_frame(model.observation_space, frames))):
                raise ProjectError("these statistics are of other observations than the model's")
        return wrappers

    def __bool__(self) -> bool:
        return self.frames > 1 or bool(self.statistics)

    @property
    def fingerprint(self) -> bytes:
        return self.statistics + str(self.frames).encode() if self else b""

    def normaliser(self) -> Any:
        """A `VecNormalize` that wraps nothing yet, and learns no more."""
        try:
            normaliser = pickle.loads(self.statistics)
        except Exception:  # a pickle may raise anything
            normaliser = None
        if not isinstance(normaliser, import_extra(f"{_CORE}.common.vec_env", "train").VecNormalize):
            raise ProjectError("not a whole file of `VecNormalize.save`")
        normaliser.training = False
        return normaliser

    def around(self, env: gym.Env[Any, Any]) -> gym.Env[Any, Any]:
        vec_env = OneEpisodeVecEnv(env)
        outermost: Any = vec_env
        normaliser = self.normaliser() if self.statistics else None
        # The statistics are of one frame or of the stack, and that tells which wrapper was inside the other.
        if normaliser and _shapes(normaliser.observation_space) == _shapes(env.observation_space):
            normaliser.set_venv(outermost)
            outermost = normaliser
        if self.frames > 1:
            outermost = import_extra(f"{_CORE}.common.vec_env", "train").VecFrameStack(outermost, self.frames)
        if normaliser and normaliser.venv is None:
            normaliser.set_venv(outermost)
            outermost = normaliser
        return ThroughVecWrappers(outermost, vec_env)


def _shapes(space: Any) -> object:
    if isinstance(space, gym.spaces.Dict):
        return {key: part.shape for key, part in space.items()}
    return space.shape


def _split_options(spec: str) -> tuple[str, dict[str, Any]]:
    """The path, and the options that follow it. A path may have commas of its own."""
    path, *texts = re.split(r",\s*(?=\w+=)", spec)
    if texts and len(spec) < 250 and Path(spec).is_file():
        return spec, {}
    options = {}
    for text in texts:
        name, _, value = text.partition("=")
        require_choice("option of sb3:FILE.zip,", name, _OPTION_TYPES)
        try:
            options[name] = _OPTION_TYPES[name](value)
        except ValueError:
            raise ProjectError(f"sb3:{spec}: {name} must be a number, not {quoted(value)}") from None
    return path, options


def _saved_attributes(archive: bytes) -> dict[str, Any]:
    """The model's attributes as JSON shows them, which is read without unpickling anything."""
    try:
        with zipfile.ZipFile(io.BytesIO(archive)) as members:
            attributes = json.loads(members.read("data"))
        if {"policy_class", "action_space", "observation_space"} <= attributes.keys():
            return attributes
    except Exception:  # damage shows up in zipfile, zlib or json
        pass
    raise ProjectError("not a whole stable-baselines3 model")


def _algorithm_of(attributes: dict[str, Any]) -> Any:
    classes = json.dumps([attributes["policy_class"], attributes.get("rollout_buffer_class")])
    if re.search(r"[Mm]askable|rework_torch\.graph", classes):
        return import_extra(_CONTRIB, "train").MaskablePPO
    for package, name, signs in _ALGORITHMS:
        if signs <= attributes.keys():
            return getattr(import_extra(package, "train"), name)
    raise ProjectError("its algorithm is none of stable-baselines3 or sb3-contrib; evaluate the model object instead")


def _has_settings(attributes: dict[str, Any]) -> bool:
    return "env_settings" in attributes or record.ATTRIBUTE in attributes["action_space"]


def _untold(attributes: dict[str, Any]) -> str:
    """The warning for a file that holds no settings."""
    is_dispatch = "'modes'" in str(attributes["observation_space"].get("spaces"))
    assumed = describe({"env": DISPATCH} if is_dispatch else {})
    return f"This one does not tell how it was trained. Unless you say otherwise, it is played {assumed}. {_HOW_TO_SET}"
