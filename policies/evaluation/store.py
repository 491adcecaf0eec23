"""A run folder, format 1: its settings, and each finished chunk in a file of its own."""

import hashlib
import io
import json
import platform
import re
import warnings
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

import rework_env
from policies.baselines import Baseline
from policies.evaluation.chunks import Chunk
from policies.evaluation.contenders import DECLARED, UNDECLARED
from rework_env.errors import ProjectError, ProjectWarning, quoted
from rework_env.formats.files import StrPath, naming, read_bytes, write_bytes
from rework_env.simulation.outcomes import Outcomes

FORMAT = 1


class Store:
    def __init__(self, folder: StrPath, settings: dict[str, Any], outputs: tuple[str, ...]) -> None:
        """Open a run to go on with it, or begin one. `outputs` are the files that it will write at its end."""
        self.folder, settings = Path(folder), json.loads(json.dumps(settings))
        path = self.folder / "run.json"
        if path.exists():
            with naming(path):
                self._manifest = _read_manifest(read_bytes(path))
                _check_settings(self._manifest["settings"], settings)
            return
        if theirs := [name for name in outputs if (self.folder / name).exists()]:
            raise ProjectError(f"{folder}: holds {theirs[0]}, but no run.json; choose another folder, to lose nothing")
        versions = {"rcpsp-rework": rework_env.__version__, "python": platform.python_version()}
        versions |= {name: metadata.version(name) for name in ("numpy", "numba", "gymnasium")}
        self._manifest = {"format": FORMAT, "settings": settings, "versions": versions}
        self._write_manifest()

    @property
    def version(self) -> str:
        """Of the release that began the run."""
        return self._manifest["versions"]["rcpsp-rework"]

    @property
    def fingerprints(self) -> list[str]:
        """What each policy's results are filed under."""
        return [fingerprint for fingerprint, _ in self._manifest["settings"]["policies"]]

    def digest_of(self, fingerprint: str) -> str | None:
        return self._manifest.get("digests", {}).get(fingerprint)

    def note_digest(self, fingerprint: str, digest: str | None) -> None:
        if digest != self.digest_of(fingerprint):
            self._manifest.setdefault("digests", {})[fingerprint] = digest
            self._write_manifest()

    def holds(self, chunk: Chunk) -> bool:
        return self._path(chunk).exists()

    def load(self, chunk: Chunk) -> Outcomes | None:
        """The chunk's stored result, or None if it has to be computed."""
        path = self._path(chunk)
        if path.exists():
            try:
                with np.load(io.BytesIO(read_bytes(path)), allow_pickle=False) as file:
                    outcomes = Outcomes(**{name: file[name] for name in Outcomes._fields if name in file})
                    outcomes = outcomes._replace(steps=int(outcomes.steps), seconds=float(outcomes.seconds))
                    if str(file["checksum"]) == _checksum(chunk, outcomes):
                        return outcomes
            except Exception:  # whatever the damage, the remedy is the same
                pass
            warnings.warn(f"{path}: this chunk is damaged, and will be computed again", ProjectWarning, stacklevel=2)
        never_changes = chunk.contender.planner == "paper" and isinstance(chunk.contender.policy, Baseline)
        if self.version != rework_env.__version__ and not never_changes:
            raise ProjectError(
                f"{self.folder}: this run was begun by version {self.version}, whose planners may differ from "
                f"those of {rework_env.__version__}; finish it with that version, or choose another folder"
            )
        return None

    def save(self, chunk: Chunk, outcomes: Outcomes) -> None:
        data, seeds = io.BytesIO(), [str(chunk.seeds.start), str(chunk.seeds.stop)]
        labels = {"format": FORMAT, "project": chunk.testbed.name, "policy": chunk.contender.name, "seeds": seeds}
        np.savez(data, **labels, checksum=_checksum(chunk, outcomes), **_arrays(outcomes))  # type: ignore[arg-type]
        try:
            write_bytes(self._path(chunk), data.getvalue())
        except ProjectError as error:
            raise ProjectError(f"{error}. The finished chunks are safe: run the same command again to go on") from None

    def _write_manifest(self) -> None:
        write_bytes(self.folder / "run.json", json.dumps(self._manifest, indent=2).encode())

    def _path(self, chunk: Chunk) -> Path:
        return self.folder / "chunks" / f"{chunk.key}.npz"


def _arrays(outcomes: Outcomes) -> dict[str, Any]:
    return {name: part for name, part in outcomes._asdict().items() if part is not None}


def _checksum(chunk: Chunk, outcomes: Outcomes) -> str:
    return hashlib.sha256(
        chunk.key.encode() + b"".join(np.asarray(part).tobytes() for part in _arrays(outcomes).values())
    ).hexdigest()


def _read_manifest(data: bytes) -> dict[str, Any]:
    try:
        manifest = json.loads(data)
        if manifest["format"] != FORMAT:
            raise ProjectError(f"run format {quoted(manifest['format'])} is not known; this version reads {FORMAT}")
        manifest["versions"]["rcpsp-rework"] = str(manifest["versions"]["rcpsp-rework"])
        manifest["settings"]["policies"] = [[str(key), own] for key, own in manifest["settings"]["policies"]]
        return manifest | {"digests": dict(manifest.get("digests", {}))}
    except ProjectError:
        raise
    except (ValueError, KeyError, TypeError):
        raise ProjectError("this file is damaged; restore it, or choose another folder") from None


def _check_settings(stored: dict[str, Any], settings: dict[str, Any]) -> None:
    """Refuse to mix two runs."""
    for (was, _), row in zip(stored["policies"], settings["policies"], strict=False):
        # Release 0.1.0 filed a user's policy under a bare hash. That name is kept, and the results are replayed.
        if row[0].startswith((DECLARED, UNDECLARED)) and re.fullmatch("[0-9a-f]{64}", was):
            row[0] = was
        elif row[0] != was and row[0].startswith(DECLARED) and row[0].rpartition(":")[0] == was.rpartition(":")[0]:
            name = row[0].split(":", 2)[2].rpartition(":")[0]
            change = f"policy {name} has changed, as its fingerprint shows"
            raise ProjectError(f"this folder holds a run with other settings: {change}; choose another folder")
    for key in stored:
        if stored[key] != settings.get(key):
            change = "" if isinstance(stored[key], list) else f" ({stored[key]!r}, not {settings.get(key)!r})"
            raise ProjectError(f"this folder holds a run with other settings: its {key}{change}; choose another folder")
