"""A row of a comparison: a policy with its name and the environment that it runs in."""

from __future__ import annotations

import hashlib
from dataclasses import asdict, dataclass, replace
from typing import Any

from policies.base import BatchPolicy, Policy
from policies.baselines import Baseline, RandomPolicy, Tuned
from policies.dispatch.base import DispatchPolicy, RandomStarts
from policies.evaluation.hindsight import Hindsight, LowerBound
from policies.network import NetworkPolicy, Pretrained
from policies.specs import FunctionPolicy, Imported, WithPlanner, as_policy, from_spec
from rework_env.errors import ProjectError, require_choice
from rework_env.simulation.settings import DISPATCH, DispatchSettings, EnvSettings

DECLARED, UNDECLARED = "declared:", "user:"  # how the fingerprint of a user's policy begins


@dataclass(frozen=True)
class Contender:
    name: str
    policy: BatchPolicy | Tuned | Policy | Hindsight | LowerBound
    env_settings: dict[str, Any]
    fingerprint: str  # what its results are filed under

    @classmethod
    def of(
        cls, given: str | Policy, planner: str | None = None, effort: float | None = None, row: int = 0
    ) -> Contender:
        """A planner named in the spec comes first, then the one given here, then the policy's own."""
        policy: Any = from_spec(given) if isinstance(given, str) else as_policy(given)
        asked_for = planner if planner == DISPATCH else None
        while isinstance(policy, WithPlanner):
            planner = asked_for = policy.planner
            effort = effort if policy.effort is None else policy.effort
            policy = policy.policy
        if isinstance(policy, RandomPolicy) and asked_for == DISPATCH:
            policy = RandomStarts()
        if isinstance(policy, Pretrained):
            policy = policy.for_planner(planner or "paper")
        name = _name_of(policy)
        policy = policy.policy if isinstance(policy, Imported) else policy
        wanted = dict(getattr(_as_written(policy), "env_settings", {}))
        if DISPATCH in (asked_for, wanted.get("env")):
            settings = _dispatch_settings(name, policy, wanted, asked_for)
        else:
            settings = _settings_for(name, wanted, planner, effort)
        if isinstance(policy, NetworkPolicy):
            policy.check_planner(settings["planner"])
        if isinstance(policy, BatchPolicy | DispatchPolicy | Tuned):
            return cls(name, policy, settings, getattr(policy, "fingerprint", name))
        return cls(name, policy, settings, _users_fingerprint(name, _as_written(policy), row))

    @property
    def planner(self) -> str:
        return str(self.env_settings.get("planner", DISPATCH))

    @property
    def is_users(self) -> bool:
        return not isinstance(self.policy, BatchPolicy | DispatchPolicy | Tuned | Hindsight | LowerBound)

    def with_baseline(self, schedule: str, multiplier: float) -> Contender:
        baseline = Baseline(schedule, multiplier)
        return replace(self, policy=baseline, fingerprint=baseline.fingerprint)


def _as_written(policy: Any) -> Any:
    """The user's own function or object, which is where its attributes are."""
    return policy.act if isinstance(policy, FunctionPolicy) else policy


def _name_of(policy: Any) -> str:
    own = _as_written(policy)
    return str(getattr(own, "name", None) or getattr(own, "__name__", type(own).__name__))


def _dispatch_settings(name: str, policy: Any, wanted: dict[str, Any], asked_for: str | None) -> dict[str, Any]:
    if isinstance(policy, BatchPolicy | Tuned):
        raise ProjectError(f"{name} picks multipliers, so it needs a planner, and cannot play RCPSPDispatch-v0")
    if asked_for not in (None, DISPATCH):
        raise ProjectError(f"{name} starts activities itself, and has no use for the {asked_for} planner")
    padding = {key: value for key, value in wanted.items() if key != "env"}
    for key in padding:
        require_choice(f"environment setting of {name}:", key, asdict(DispatchSettings()))
    return {"env": DISPATCH} | {key: value for key, value in asdict(DispatchSettings(**padding)).items() if value}


def _settings_for(name: str, wanted: dict[str, Any], planner: str | None, effort: float | None) -> dict[str, Any]:
    for key in wanted:
        require_choice(f"environment setting of {name}:", key, asdict(EnvSettings()))
    given_here: dict[str, Any] = {
        key: value for key, value in (("planner", planner), ("effort", effort)) if value is not None
    }
    settings = asdict(EnvSettings(**wanted | given_here))
    settings["effort"] = float(settings["effort"])
    return {key: value for key, value in settings.items() if value is not None}


def _users_fingerprint(name: str, policy: Any, row: int) -> str:
    """Without one that it declares, a policy is known only by its place, and `staleness.py` checks what it does."""
    declared = getattr(policy, "fingerprint", None)
    if declared is None:
        return f"{UNDECLARED}{row + 1}:{name}"
    declared = declared() if callable(declared) else declared
    text = declared.tobytes() if hasattr(declared, "tobytes") else ascii(declared).encode()
    return f"{DECLARED}{row + 1}:{name}:{hashlib.sha256(text).hexdigest()}"
