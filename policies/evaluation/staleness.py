"""Whether the results in a run folder are those of a user's policy as it is now.

A policy may read anything, so it is known by what it does: stored episodes are played again, and must cost the same.
"""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from policies.evaluation.chunks import Chunk
from policies.evaluation.contenders import DECLARED, Contender
from policies.evaluation.introspection import reach_of
from policies.evaluation.runner import Runner
from policies.evaluation.store import Store
from rework_env.errors import ProjectError, ProjectWarning
from rework_env.simulation.outcomes import Outcomes

_SAMPLE = 10  # episodes of each chunk


def check_stored_results(runner: Runner, store: Store, contender: Contender, jobs: Sequence[Chunk]) -> None:
    """Replay a sample if the policy's code and data look as they did, and all of its episodes if not."""
    if not contender.is_users or contender.fingerprint.startswith(DECLARED):
        return
    digest = reach_of(contender.policy).digest
    looks_the_same = digest is not None and digest == store.digest_of(contender.fingerprint)
    stored = [(piece, store.load(piece)) for job in jobs for piece in job.split() if store.holds(piece)]
    replays = [(piece, outcomes) for piece, outcomes in stored if outcomes is not None]
    _replay(runner, store, [(replace(piece, seeds=piece.seeds[:_SAMPLE]), outcomes) for piece, outcomes in replays])
    if replays and not looks_the_same:
        message = f"the code or data of policy {contender.name} may have changed, so all its episodes are played again"
        warnings.warn(f"{store.folder}: {message}; a `fingerprint` spares this", ProjectWarning, stacklevel=2)
        _replay(runner, store, replays)
    store.note_digest(contender.fingerprint, digest)


def _replay(runner: Runner, store: Store, replays: list[tuple[Chunk, Outcomes]]) -> None:
    expected = {piece.key: outcomes for piece, outcomes in replays}
    for piece, outcomes in runner.execute([piece for piece, _ in replays]):
        now, then = outcomes.total_cost, expected[piece.key].total_cost[: len(piece.seeds)]
        for episode in np.flatnonzero(now != then)[:1].tolist():
            raise ProjectError(
                f"{store.folder}: policy {piece.contender.name} does not act as it did when this run was stored: "
                f"the episode with seed {piece.seeds[episode]} cost {then[episode]:,.2f}, and now {now[episode]:,.2f}. "
                "Choose another folder. If it is the same policy, but random or learning, give it a `fingerprint` there"
            )
