"""A row of a comparison: a policy with its name and the environment that it runs in."""

from __future__ import annotations

import contextlib
import hashlib
import inspect
import pickle
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import Any

from policies.base import BatchPolicy, Policy
from policies.baselines import Baseline, Tuned
from policies.evaluation.hindsight import Hindsight, LowerBound
from policies.network import NetworkPolicy, Pretrained
from policies.policy_file import SETTINGS
from policies.specs import FunctionPolicy, Imported, WithPlanner, as_policy, from_spec
from rework_env.errors import require_choice
from rework_env.model import limits
from rework_env.simulation.settings import PLANNERS

_DEFAULTS = {
    "planner": "paper",
    "effort": 1.0,
    "action_mode": "scalar",
    "base_multiplier": 1.0,
    "max_action": 8.0,
    "observation_mode": "summary",
}


@dataclass(frozen=True)
class Contender:
    name: str
    policy: BatchPolicy | Tuned | Policy | Hindsight | LowerBound
    env_settings: dict[str, Any]
    fingerprint: str  # equal for two policies only if they act alike
    module: str | None = None  # the user's module that defines the policy

    @classmethod
    def of(cls, given: str | Policy, planner: str | None = None, effort: float | None = None) -> Contender:
        """A planner named in the spec comes first, then the one given here, then the policy's own."""
        policy: Any = from_spec(given) if isinstance(given, str) else as_policy(given)
        while isinstance(policy, WithPlanner):
            policy, planner = policy.policy, policy.planner
        if isinstance(policy, Pretrained):
            policy = policy.for_planner(planner or "paper")
        source = policy.act if isinstance(policy, FunctionPolicy) else policy
        name = str(getattr(source, "name", None) or getattr(source, "__name__", type(source).__name__))
        module = inspect.getmodule(source)
        if isinstance(policy, Imported):
            policy, module = policy.policy, policy.module
            source = policy.act if isinstance(policy, FunctionPolicy) else policy
        wanted = dict(getattr(source, "env_settings", {}))
        for key in wanted:
            require_choice(f"environment setting of {name}:", key, SETTINGS)
        given_here = {key: value for key, value in (("planner", planner), ("effort", effort)) if value is not None}
        settings = _DEFAULTS | wanted | given_here
        require_choice("planner", settings["planner"], PLANNERS)
        settings["effort"] = limits.positive_number("the effort", settings["effort"], limits.MAX_EFFORT)
        if isinstance(policy, NetworkPolicy):
            policy.check_planner(str(settings["planner"]))
        if isinstance(policy, BatchPolicy | Tuned):
            return cls(name, policy, settings, getattr(policy, "fingerprint", name))
        return cls(name, policy, settings, _fingerprint(name, source, module), getattr(module, "__name__", None))

    @property
    def planner(self) -> str:
        return str(self.env_settings["planner"])

    def with_baseline(self, schedule: str, multiplier: float) -> Contender:
        baseline = Baseline(schedule, multiplier)
        return replace(self, policy=baseline, fingerprint=baseline.fingerprint)


def _fingerprint(name: str, policy: Any, module: ModuleType | None) -> str:
    """A user's policy is known by its name, its module's text and whatever state of it can be pickled."""
    digest = hashlib.sha256(name.encode())
    with contextlib.suppress(OSError):
        digest.update(Path(getattr(module, "__file__", None) or "").read_bytes())
    try:
        digest.update(pickle.dumps(policy, protocol=4))
    except Exception:  # then it cannot be told from another of its name, so it equals no other
        digest.update(str(id(policy)).encode())
    return digest.hexdigest()
