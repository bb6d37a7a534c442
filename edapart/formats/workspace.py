"""A private folder for one run of a tool, and results that appear whole or not at all."""

import json
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from edapart.errors import FULL_DISK, InputError, StrPath
from edapart.formats.text import read_text
from edapart.runtime.watch import deferred_signals


@contextmanager
def workspace() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="edapart-") as folder:
        try:
            yield Path(folder).resolve()
        except OSError as error:
            if error.errno not in FULL_DISK:
                raise
            cause = f"cannot be written: {error.strerror}; TMPDIR chooses the temporary folder"
            raise InputError(cause, error.filename or Path(folder).parent) from None


def stage(paths: Sequence[StrPath], folder: Path, pattern: str) -> list[str]:
    """Copy files as plain UTF-8, under names such as ``lib0.lib`` that no script must quote."""
    names = [pattern.format(index) for index in range(len(paths))]
    for path, name in zip(paths, names, strict=True):
        (folder / name).write_text(read_text(path), encoding="utf-8")
    return names


def publish(content: bytes, path: Path) -> None:
    """Write a file so that Make never finds half of it."""
    publish_together({}, content, path)


def update(content: bytes, path: Path) -> None:
    """Publish a file, unless it is so already: then Make need not redo what depends on it."""
    if not _holds(path, content):
        publish(content, path)


def publish_together(
    files: Mapping[Path, bytes], content: bytes, path: Path, stale: Iterable[Path] = ()
) -> None:
    """Update ``files``, remove the ``stale`` ones, and publish ``path``, which vouches for them.

    All is on disk before anything moves, so a full disk leaves the earlier result as it was.
    """
    drafts: dict[Path, Path] = {}
    target = path
    try:
        changed = {file: text for file, text in files.items() if not _holds(file, text)}
        for target, text in (changed | {path: content}).items():
            if target.is_dir():
                raise InputError("is a folder, and in the way of a file", target)
            target.parent.mkdir(parents=True, exist_ok=True)
            drafts[target] = target.with_name(f".{target.name}.{os.getpid()}")
            drafts[target].write_bytes(text)
        with deferred_signals():
            for target in [*[path] * bool(changed), *stale]:
                target.unlink(missing_ok=True)
            for target, draft in drafts.items():
                draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", target) from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content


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
    """Raise InputError before a tool runs, if its log cannot be written."""
    log = result.with_name(result.stem + ".log")
    try:
        result.parent.mkdir(parents=True, exist_ok=True)
        log.open("ab").close()
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", log) from None
    return log
