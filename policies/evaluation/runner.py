"""Getting chunks done: from a run folder if they are there, otherwise on this machine or a cluster."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from policies.evaluation.chunks import Chunk
from policies.evaluation.store import Store
from rework_env.callbacks import OnProgress
from rework_env.simulation.outcomes import Outcomes

Executor = Callable[[Sequence[Chunk]], Iterator[tuple[Chunk, Outcomes]]]
"""Runs chunks, and yields each with its result, in any order."""


def local_executor(workers: int | None) -> Executor:
    return lambda chunks: ((chunk, chunk.run(workers)) for chunk in chunks)


@dataclass
class Runner:
    execute: Executor
    store: Store | None = None
    progress: OnProgress | None = None

    def run(self, phase: str, jobs: Sequence[Chunk]) -> list[Outcomes]:
        """The outcomes of each job. Jobs that are the same are run once."""
        pieces = {job.key: list(job.split()) for job in jobs}
        owner = {piece.key: key for key, own in pieces.items() for piece in own}
        missing = {key: len(own) for key, own in pieces.items()}
        parts: dict[str, Outcomes] = {}
        whole: dict[str, Outcomes] = {}
        done, total = 0, sum(len(piece.seeds) for own in pieces.values() for piece in own)

        def collect(piece: Chunk, outcomes: Outcomes) -> None:
            nonlocal done
            parts[piece.key], key = outcomes, owner[piece.key]
            missing[key] -= 1
            if not missing[key]:
                whole[key] = Outcomes.join([parts.pop(each.key) for each in pieces[key]])
            done += len(piece.seeds)
            self._tell(phase, done, total)

        self._tell(phase, 0, total)
        to_compute = []
        for piece in (piece for own in pieces.values() for piece in own):
            if self.store and (stored := self.store.load(piece)):
                collect(piece, stored)
            else:
                to_compute.append(piece)
        for piece, outcomes in self.execute(to_compute):
            if self.store:
                self.store.save(piece, outcomes)
            collect(piece, outcomes)
        return [whole[job.key] for job in jobs]

    def _tell(self, phase: str, done: int, total: int) -> None:
        if self.progress and total:
            self.progress(phase, done, total)
