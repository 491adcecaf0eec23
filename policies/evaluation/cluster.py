"""Running chunks on a Dask cluster. Projects and policies travel with the work."""

from __future__ import annotations

import contextlib
import functools
import itertools
import pickle
import sys
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

import rework_env
from policies.evaluation.chunks import Chunk
from policies.evaluation.runner import Executor
from rework_env.errors import ProjectError, ProjectWarning, import_extra
from rework_env.simulation.outcomes import Outcomes

_CONNECT_SECONDS = 5
_PATIENCE_SECONDS = 10
_IN_FLIGHT = 512


@contextlib.contextmanager
def cluster_executor(address: str) -> Iterator[Executor]:
    distributed = import_extra("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError, TypeError, OverflowError) as error:
        raise ProjectError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        yield functools.partial(_execute, distributed, client, address)
    finally:
        with contextlib.suppress(OSError):
            client.close(timeout=_CONNECT_SECONDS)


def _execute(distributed: Any, client: Any, address: str, chunks: Sequence[Chunk]) -> Iterator[tuple[Chunk, Outcomes]]:
    waiting, running = iter(chunks), dict[Any, Chunk]()
    try:
        while True:
            for chunk in itertools.islice(waiting, _IN_FLIGHT - len(running)):
                running[client.submit(_worker_task(), _pack(chunk), rework_env.__version__, pure=False)] = chunk
            if not running:
                return
            try:
                distributed.wait(list(running), timeout=_PATIENCE_SECONDS, return_when="FIRST_COMPLETED")
            except TimeoutError:
                if not client.nthreads():
                    warnings.warn(f"the cluster at {address} has no workers; waiting", ProjectWarning, stacklevel=2)
            for future in [future for future in running if future.done()]:
                if isinstance(result := future.result(), str):
                    raise ProjectError(f"on the cluster at {address}: {result}")
                yield running.pop(future), result
    except ProjectError:
        raise
    except (Exception, CancelledError) as error:  # Dask has many ways to say that the scheduler has gone
        raise ProjectError(f"the cluster at {address} failed ({type(error).__name__}: {error})") from error


def _pack(chunk: Chunk) -> bytes:
    """The user's module goes along whole, as the workers do not have its file."""
    cloudpickle = import_extra("cloudpickle", "cluster")
    module = sys.modules.get(chunk.contender.module or "")
    by_value = module is not None and module.__name__.partition(".")[0] not in ("policies", "__main__")
    if by_value:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(chunk))
    except Exception as error:
        raise ProjectError(f"policy {chunk.contender.name} cannot be sent to a cluster: {error}") from error
    finally:
        if by_value:
            cloudpickle.unregister_pickle_by_value(module)


def _worker_task() -> Any:
    # A local function is sent by value, so the scheduler, which unpickles it, need not have this package.
    def rework_chunk(packed: bytes, version: str) -> Any:
        try:
            import rework_env as installed

            if installed.__version__ != version:
                return f"a worker has rcpsp-rework {installed.__version__}, but this is {version}"
            return pickle.loads(packed).run(workers=1)
        except (ImportError, ValueError) as error:
            return f"{type(error).__name__}: {error}"

    return rework_chunk
