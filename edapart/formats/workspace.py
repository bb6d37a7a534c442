"""A private folder for one run of a tool, and results that appear whole or not at all."""

import json
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from edapart.errors import InputError, StrPath
from edapart.formats.text import read_text


@contextmanager
def workspace() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="edapart-") as folder:
        yield Path(folder).resolve()


def stage(paths: Sequence[StrPath], folder: Path, pattern: str) -> list[str]:
    """Copy files as plain UTF-8, under names such as ``lib0.lib`` that no script must quote."""
    names = [pattern.format(index) for index in range(len(paths))]
    for path, name in zip(paths, names, strict=True):
        (folder / name).write_text(read_text(path), encoding="utf-8")
    return names


def publish(content: bytes, path: Path) -> None:
    """Write a file so that Make never finds half of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def update(content: bytes, path: Path) -> None:
    """Publish a file, unless it is so already: then Make need not redo what depends on it."""
    if not path.is_file() or path.read_bytes() != content:
        publish(content, path)


def read_figures(path: Path, key: str) -> dict[str, Any]:
    """Read an earlier step's JSON file, which is known by having ``key``."""
    try:
        content = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"is not JSON: {error.msg}", path, error.lineno) from None
    if not isinstance(content, dict) or key not in content:
        raise InputError(f"has no {key!r}, so it is not this step's input", path)
    return content


def log_beside(result: Path) -> Path:
    result.parent.mkdir(parents=True, exist_ok=True)
    return result.with_name(result.stem + ".log")
