"""Compiling ahead: the whole kernel for `rework warmup`, or side by side what one piece of work will need.

The `expect_` functions only give a hint. A wrong one costs a spare core some time, and changes no result.
"""

import importlib
import pkgutil
from collections.abc import Iterable
from pathlib import Path

from rework_env import kernel
from rework_env.errors import ProjectError
from rework_env.kernel import batch
from rework_env.kernel.compiler import cache, loading
from rework_env.kernel.compiler.compiling import EntryPoint
from rework_env.kernel.compiler.loading import Variant
from rework_env.kernel.dispatch_env.action_features import describe_actions
from rework_env.kernel.dispatch_env.step import run_dispatch
from rework_env.kernel.monte_carlo import tally_scenarios
from rework_env.kernel.rules.trials import try_rules
from rework_env.model.project import Project
from rework_env.simulation.compile.tables import needs_wide_kernel
from rework_env.simulation.settings import DISPATCH


def all_variants() -> list[Variant]:
    """Every variant of every entry point in the kernel's modules: the plain ones, and then the wide."""
    entries: dict[EntryPoint, None] = {}
    for found in pkgutil.walk_packages(kernel.__path__, prefix=f"{kernel.__name__}."):
        members = vars(importlib.import_module(found.name)).values()
        entries |= dict.fromkeys(member for member in members if isinstance(member, EntryPoint))
    return [Variant(entry, wide) for wide in (False, True) for entry in entries if wide in entry.variants]


def compile_everything() -> Path:
    """Fill the cache, on all cores, and return its folder.

    Raises:
        ProjectError: If the cache cannot be written, or Numba is told not to compile.
    """
    if not loading.IS_COMPILING:
        raise ProjectError("NUMBA_DISABLE_JIT is set, so nothing is compiled")
    folder = cache.folder()
    if folder is None:
        raise ProjectError("there is nowhere to keep the compiled code; set REWORK_CACHE_DIR to a writable folder")
    variants = all_variants()
    loading.expect(variants)
    for variant in variants:
        loading.load(variant)
        if not cache.holds(variant.name):
            raise ProjectError(f"{folder / variant.name}: cannot be written; is the disk full?")
    return folder


def expect_odds(project: Project, is_wanted: bool) -> None:
    """What follows today's plan in `rework plan`: its dates without buffers, and the rules behind its odds."""
    has_rework = any(activity.rework for activity in project.activities)
    if has_rework and project.resources:
        loading.expect([Variant(batch.decode_as_given)])
    if is_wanted and (has_rework or project.spreads or project.events):
        loading.expect([Variant(tally_scenarios), Variant(try_rules)])


def expect_episodes(planners: Iterable[str], example: Project) -> None:
    """Episodes of projects like this one under each of these planners, of which "dispatch" may be one."""
    wide = needs_wide_kernel(example)
    for planner in planners:
        if planner == DISPATCH:
            expect_dispatching()
        elif planner in batch.ENTRY_POINTS:
            loading.expect([Variant(batch.ENTRY_POINTS[planner], wide)])


def expect_dispatching() -> None:
    """Episodes of `RCPSPDispatch-v0`, by a network or by a rule."""
    loading.expect([Variant(run_dispatch), Variant(describe_actions), Variant(try_rules)])
