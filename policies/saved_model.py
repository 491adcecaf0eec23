"""`sb3:FILE.zip`: a stable-baselines3 model that was trained elsewhere. Only asking for one loads torch."""

from __future__ import annotations

import hashlib
import io
import json
import re
import warnings
import zipfile
from functools import cached_property
from typing import Any

from gymnasium import spaces

import rework_env
from rework_env.env.actions import PAPER_MULTIPLIERS
from rework_env.errors import ProjectError, import_extra
from rework_env.formats.files import naming, read_bytes, warn
from rework_env.simulation.settings import DISPATCH

_MOST_BYTES = 2**31
_MASKED = "MaskablePPO"
# A saved model does not name its algorithm, but each has a setting that those after it here lack.
_ALGORITHMS = {
    "clip_range": "PPO",
    "gae_lambda": "A2C",
    "exploration_fraction": "DQN",
    "target_entropy": "SAC",
    "policy_delay": "TD3",
}


class SavedModel:
    """Plays the model's deterministic action, in an environment with the model's spaces."""

    def __init__(self, path: str) -> None:
        self.name = f"sb3:{path}"
        with naming(path):
            self._data = read_bytes(path, _MOST_BYTES)
            self._algorithm = _algorithm_of(self._data)
            warn(path, "a stable-baselines3 .zip is a pickle, which runs code as it loads; open only those you trust")
            self.env_settings = _settings_for(self._model)
        self.fingerprint = hashlib.sha256(self._data).hexdigest()

    def act(self, obs: Any, env: Any) -> Any:
        masks = {"action_masks": env.action_masks()} if self._algorithm == _MASKED else {}
        return self._model.predict(obs, deterministic=True, **masks)[0]

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_model"}  # it travels as its file

    def __deepcopy__(self, memo: object) -> SavedModel:
        return self  # it keeps no state

    @cached_property
    def _model(self) -> Any:
        algorithm = getattr(
            import_extra("sb3_contrib" if self._algorithm == _MASKED else "stable_baselines3", "train"), self._algorithm
        )
        # What only training needs is not unpickled or allocated.
        unused = {"buffer_size": 1, "learning_rate": 0.0, "lr_schedule": None, "clip_range": 0.0, "_last_obs": None}
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                return algorithm.load(io.BytesIO(self._data), device="cpu", custom_objects=unused)
        except Exception as error:  # a pickle may raise anything
            raise ProjectError(f"cannot be loaded as {self._algorithm}: {type(error).__name__}: {error}") from error


def _algorithm_of(data: bytes) -> str:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            settings = json.loads(archive.read("data"))
        if re.search(
            r"[Mm]askable|rework_torch\.graph",
            json.dumps([settings["policy_class"], settings.get("rollout_buffer_class")]),
        ):
            return _MASKED
        return next(name for key, name in _ALGORITHMS.items() if key in settings)
    except Exception:  # damage shows up in zipfile, zlib or json
        raise ProjectError(f"not a whole stable-baselines3 model of {', '.join(_ALGORITHMS.values())}") from None


def _settings_for(model: Any) -> dict[str, Any]:
    """The modes follow from the spaces. `rework train` also saves the planner and the range of the actions."""
    if "modes" in getattr(model.observation_space, "spaces", ()):
        tables = rework_env.dispatch_tables(model.observation_space.sample())
        (rows, width, _), link_rows = tables["modes"].shape, len(tables["precedence"])
        padding = {"max_activities": rows, "max_modes": width, "max_links": link_rows}
        return {"env": DISPATCH, "action_features": "actions" in tables} | padding
    return dict(getattr(model, "env_settings", {})) | _seen(model.observation_space) | _acted(model.action_space)


def _seen(space: Any) -> dict[str, Any]:
    if space.shape == (len(rework_env.SUMMARY_FEATURES),):
        return {"observation_mode": "summary"}
    if isinstance(space, spaces.Dict) and set(space.spaces) == {"summary", "activities", "mask", "precedence"}:
        parts: Any = space.spaces
        rows, link_rows = parts["activities"].shape[0], parts["precedence"].shape[0]
        return {"observation_mode": "activities", "max_activities": rows, "max_links": link_rows}
    raise ProjectError(
        f"its observations, of shape {space.shape}, are not those of RCPSPRework-v0; "
        "if it was trained behind a wrapper, write a policy that does the same and calls the model"
    )


def _acted(space: Any) -> dict[str, Any]:
    if space == spaces.Discrete(len(PAPER_MULTIPLIERS)):
        return {"action_mode": "discrete"}
    if isinstance(space, spaces.Box) and len(space.shape) == 1 and (space.low == -1).all() and (space.high == 1).all():
        [width] = space.shape
        return {"action_mode": "scalar"} if width == 1 else {"action_mode": "per_activity", "max_activities": width}
    raise ProjectError(f"its action space, {space}, is not one of RCPSPRework-v0")
