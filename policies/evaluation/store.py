"""A run folder, format 1: its settings, and each finished chunk in a file of its own."""

from __future__ import annotations

import hashlib
import io
import json
import platform
import warnings
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

import rework_env
from policies.baselines import Baseline
from policies.evaluation.chunks import Chunk
from rework_env.errors import ProjectError, ProjectWarning, quoted
from rework_env.formats.files import StrPath, naming, read_bytes, write_bytes
from rework_env.simulation.outcomes import Outcomes

FORMAT = 1


class Store:
    def __init__(self, folder: StrPath, settings: dict[str, Any], outputs: tuple[str, ...]) -> None:
        """Open a run to go on with it, or begin one. `outputs` are the files that it will write at its end."""
        self.folder, self._version = Path(folder), rework_env.__version__
        manifest, settings = self.folder / "run.json", json.loads(json.dumps(settings))
        if manifest.exists():
            with naming(manifest):
                self._version = _check_manifest(read_bytes(manifest), settings)
            return
        if theirs := [name for name in outputs if (self.folder / name).exists()]:
            raise ProjectError(f"{folder}: holds {theirs[0]}, but no run.json; choose another folder, to lose nothing")
        versions = {"rcpsp-rework": self._version, "python": platform.python_version()}
        versions |= {name: metadata.version(name) for name in ("numpy", "numba", "gymnasium")}
        write_bytes(
            manifest, json.dumps({"format": FORMAT, "settings": settings, "versions": versions}, indent=2).encode()
        )

    def load(self, chunk: Chunk) -> Outcomes | None:
        """The chunk's stored result, or None if it has to be computed."""
        path = self._path(chunk)
        if path.exists():
            try:
                with np.load(io.BytesIO(read_bytes(path)), allow_pickle=False) as file:
                    *arrays, steps, seconds = (file[name] for name in Outcomes._fields)
                    outcomes = Outcomes(*arrays, int(steps), float(seconds))  # type: ignore[call-arg]
                    if str(file["checksum"]) == _checksum(chunk, outcomes):
                        return outcomes
            except Exception:  # whatever the damage, the remedy is the same
                pass
            warnings.warn(f"{path}: this chunk is damaged, and will be computed again", ProjectWarning, stacklevel=2)
        never_changes = chunk.contender.planner == "paper" and isinstance(chunk.contender.policy, Baseline)
        if self._version != rework_env.__version__ and not never_changes:
            raise ProjectError(
                f"{self.folder}: this run was begun by version {self._version}, whose planners may differ from "
                f"those of {rework_env.__version__}; finish it with that version, or choose another folder"
            )
        return None

    def save(self, chunk: Chunk, outcomes: Outcomes) -> None:
        data, seeds = io.BytesIO(), [str(chunk.seeds.start), str(chunk.seeds.stop)]
        labels = {"format": FORMAT, "project": chunk.testbed.name, "policy": chunk.contender.name, "seeds": seeds}
        np.savez(data, **labels, checksum=_checksum(chunk, outcomes), **outcomes._asdict())  # type: ignore[arg-type]
        try:
            write_bytes(self._path(chunk), data.getvalue())
        except ProjectError as error:
            raise ProjectError(f"{error}. The finished chunks are safe: run the same command again to go on") from None

    def _path(self, chunk: Chunk) -> Path:
        return self.folder / "chunks" / f"{chunk.key}.npz"


def _checksum(chunk: Chunk, outcomes: Outcomes) -> str:
    return hashlib.sha256(chunk.key.encode() + b"".join(np.asarray(part).tobytes() for part in outcomes)).hexdigest()


def _check_manifest(data: bytes, settings: dict[str, Any]) -> str:
    """Refuse to mix two runs, and return the version that began this one."""
    try:
        manifest = json.loads(data)
        if manifest["format"] != FORMAT:
            raise ProjectError(f"run format {quoted(manifest['format'])} is not known; this version reads {FORMAT}")
        stored, version = dict(manifest["settings"]), str(manifest["versions"]["rcpsp-rework"])
    except ProjectError:
        raise
    except (ValueError, KeyError, TypeError):
        raise ProjectError("this file is damaged; restore it, or choose another folder") from None
    for key in stored:
        if stored[key] != settings.get(key):
            change = "" if isinstance(stored[key], list) else f" ({stored[key]!r}, not {settings.get(key)!r})"
            raise ProjectError(f"this folder holds a run with other settings: its {key}{change}; choose another folder")
    return version
