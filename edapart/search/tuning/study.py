"""A tuning study on disk: a folder with study.json and one file a trial. See docs/tuning.md."""

import base64
import json
import math
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from edapart.errors import InputError
from edapart.formats.output_folder import staged_beside
from edapart.formats.text import read_text
from edapart.runtime.arrays import Ids

FORMAT_VERSION = 1


class Trial(NamedTuple):
    number: int
    parameters: dict[str, Any]
    cut: float | None  # the lowest cost that it reached in time; named as in the files
    seconds: float  # until it reached that cut
    allowed: float  # the seconds that it was given
    blocks: Ids | None  # its best partition, in time or not

    def rank(self) -> tuple[float, float]:
        return math.inf if self.cut is None else self.cut, self.seconds


class Study:
    def __init__(
        self, folder: Path, subject: dict[str, Any], num_vertices: int, default_balance: bool
    ) -> None:
        """``subject`` holds what must stay the same for trials to be comparable."""
        self._folder, self._num_vertices, self._k = folder, num_vertices, subject["k"]
        header = folder / "study.json"
        if header.exists():
            stored = _load(header)
            if stored.get("format_version") != FORMAT_VERSION:
                raise InputError("is not a study that this release of edapart can read", header)
            if changed := [key for key, value in subject.items() if stored.get(key) != value]:
                cause = f"is a study that differs in: {', '.join(changed)}"
                raise InputError(f"{cause}; remove the folder, or choose another -o", header)
        elif folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError("is in the way of the study; choose another -o", folder)
        else:
            fields = {"format_version": FORMAT_VERSION, "default_balance": default_balance}
            _store(header, fields | subject)
        self.trials = [self._read_trial(path) for path in sorted(folder.glob("trial-*.json"))]

    @property
    def best(self) -> Trial | None:
        return min((t for t in self.trials if t.cut is not None), key=Trial.rank, default=None)

    def add(self, trial: Trial) -> None:
        packed = None
        if trial.blocks is not None:
            packed = base64.b64encode(zlib.compress(trial.blocks.astype("<u2").tobytes())).decode()
        _store(self._folder / f"trial-{trial.number:05}.json", trial._asdict() | {"blocks": packed})
        self.trials.append(trial)

    def _read_trial(self, path: Path) -> Trial:
        fields = _load(path)
        try:
            blocks = None
            if fields["blocks"] is not None:
                data = base64.b64decode(fields["blocks"])
                data = zlib.decompressobj().decompress(data, 2 * self._num_vertices + 2)
                blocks = np.frombuffer(data, "<u2").astype(np.int32).reshape(self._num_vertices)
                if blocks.max() >= self._k:
                    raise ValueError("a block is out of range")
            cut = None if fields["cut"] is None else fields["cut"] + 0
            times = float(fields["seconds"]), float(fields["allowed"])
            return Trial(int(fields["number"]), dict(fields["parameters"]), cut, *times, blocks)
        except (LookupError, TypeError, ValueError, zlib.error) as error:
            raise InputError(f"is damaged ({error}); remove it to run it again", path) from None


def early_header(folder: Path) -> dict[str, Any]:
    """study.json, if it is from when no ``--imbalance`` meant 2 and fill cells had weight."""
    header = _load(folder / "study.json") if (folder / "study.json").exists() else {}
    return {} if "default_balance" in header else header


def _load(path: Path) -> dict[str, Any]:
    try:
        fields = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"is damaged: {error.msg}", path, error.lineno) from None
    if not isinstance(fields, dict):
        raise InputError("is damaged: expected a JSON object", path, 1)
    return fields


def _store(path: Path, fields: dict[str, Any]) -> None:
    with staged_beside(path, ()) as staged:
        staged.write_text(json.dumps(fields, indent=1) + "\n")
