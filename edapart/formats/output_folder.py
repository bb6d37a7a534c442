"""Putting a result into a folder whole, without touching files that are not ours.

A manifest lists what we wrote, with checksums. A file that is not in it, or has been edited
since, belongs to the user.
"""

import contextlib
import fcntl
import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from edapart.errors import InputError, StrPath
from edapart.runtime.progress import doing
from edapart.runtime.watch import deferred_signals

_SYNCS = 16  # those that wait together share one flush of the disk
_MANIFEST = ".edapart-files"
_STAGING = ".edapart-staging-"
_LAST = "report.json"  # goes first and comes last, so that its presence vouches for the rest

Manifest = dict[str, list[str]]  # the checksums that each file may have


class OutputFolder:
    def __init__(self, path: StrPath, inputs: Sequence[StrPath]) -> None:
        self._path = Path(path)
        self._inputs = {os.path.realpath(file) for file in inputs}

    def check(self, names: Iterable[str]) -> None:
        """Raise InputError now if files of these names could not be written later."""
        try:
            self._check(names)
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}", self._path) from None

    def _check(self, names: Iterable[str]) -> None:
        existing = next(p for p in (self._path, *self._path.absolute().parents) if p.exists())
        if not existing.is_dir() or not os.access(existing, os.W_OK | os.X_OK):
            raise InputError("is not a folder that can be written to", existing)
        manifest = self._manifest()
        for name in names:
            target = self._path / name
            for parent in list(Path(name).parents)[:-1]:
                folder = self._path / parent
                if folder.is_symlink() or (folder.exists() and not folder.is_dir()):
                    raise InputError("is in the way of a folder; choose another -o", folder)
            if self._is_input(name):
                raise InputError("is an input, and would be overwritten; choose another -o", target)
            if os.path.lexists(target) and not self._is_ours(name, manifest):
                cause = "is not as edapart wrote it, and would be overwritten"
                raise InputError(f"{cause}; move it, or choose another -o", target)

    @contextlib.contextmanager
    def staging(self) -> Iterator[Path]:
        """Yield an empty folder. If all goes well, its files then replace the earlier result."""
        try:
            self._path.mkdir(parents=True, exist_ok=True)
            with self._locked():
                for abandoned in self._path.glob(f"{_STAGING}*"):
                    shutil.rmtree(abandoned, ignore_errors=True)
                with (
                    tempfile.TemporaryDirectory(prefix=_STAGING, dir=self._path) as name,
                    ThreadPoolExecutor(_SYNCS) as self._pool,
                ):
                    self._sums: dict[Path, Future[str]] = {}
                    staged = Path(name, "result")
                    staged.mkdir()
                    yield staged
                    self._commit(staged)
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}", self._path) from None

    def settle(self, staged: Path) -> None:
        """The files that are there are complete: begin to bring them to the disk."""
        for path in staged.rglob("*"):
            if path not in self._sums and path.is_file():
                self._sums[path] = self._pool.submit(_checksum, path, sync=True)

    def _commit(self, staged: Path) -> None:
        doing("waiting for the disk")
        self.settle(staged)
        sums = sorted(self._sums.items())
        new = {path.relative_to(staged).as_posix(): [own.result()] for path, own in sums}
        try:
            self.check(new)
        except InputError as error:
            rescue = Path(tempfile.mkdtemp(prefix="result-", dir=self._path))
            staged.replace(rescue)
            raise InputError(f"{error.cause}; the result is in {rescue}", error.path) from None
        old = self._manifest()
        stale = [name for name in old if name not in new and self._is_ours(name, old)]
        # Both manifests are on disk before anything moves, so a full disk cannot strike halfway.
        both = {name: old.get(name, []) + new.get(name, []) for name in old | new}
        spared = {n: sums for n, sums in old.items() if self._is_input(n)}
        for step, manifest in enumerate((both, spared | new)):
            text = json.dumps({"format_version": 1, "files": manifest}, indent=1)
            staged.with_name(f"manifest{step}").write_text(text)
        for name in new:
            (self._path / name).parent.mkdir(parents=True, exist_ok=True)

        with deferred_signals():
            staged.with_name("manifest0").replace(self._path / _MANIFEST)
            for name in [_LAST, *stale]:
                (self._path / name).unlink(missing_ok=True)
            for name in sorted(new, key=lambda name: name == _LAST):
                (staged / name).replace(self._path / name)
            staged.with_name("manifest1").replace(self._path / _MANIFEST)
        emptied = {parent for name in stale for parent in list(Path(name).parents)[:-1]}
        for folder in sorted(emptied, reverse=True):
            with contextlib.suppress(OSError):
                (self._path / folder).rmdir()

    def _manifest(self) -> Manifest:
        try:
            files = json.loads((self._path / _MANIFEST).read_bytes())["files"]
            return {name: list(sums) for name, sums in files.items()}
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return {}

    def _is_input(self, name: str) -> bool:
        return os.path.realpath(self._path / name) in self._inputs

    def _is_ours(self, name: str, manifest: Manifest) -> bool:
        target = self._path / name
        real = os.path.realpath(target)
        if real != os.path.join(os.path.realpath(self._path), name) or os.path.isabs(name):
            return False  # a link, or a path that leaves the folder
        is_output = real not in self._inputs and target.is_file()
        return is_output and _checksum(target) in manifest.get(name, ())

    @contextlib.contextmanager
    def _locked(self) -> Iterator[None]:
        descriptor = os.open(self._path, os.O_RDONLY)
        try:
            with contextlib.suppress(OSError):  # some network file systems have no locks
                fcntl.flock(descriptor, fcntl.LOCK_EX)
            yield
        finally:
            os.close(descriptor)


@contextlib.contextmanager
def staged_beside(path: StrPath, inputs: Sequence[StrPath]) -> Iterator[Path]:
    """Yield a stand-in for a file that the user named. It and its siblings then move over."""
    target, protected = Path(path), {os.path.realpath(file) for file in inputs}
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".edapart-file-", dir=target.parent) as name:
            yield Path(name, target.name)
            moves = {file: target.parent / file.name for file in Path(name).iterdir()}
            for destination in moves.values():
                if os.path.realpath(destination) in protected:
                    raise InputError("is an input, and would be overwritten", destination)
                if destination.is_symlink() or (destination.exists() and not destination.is_file()):
                    raise InputError("is not a plain file, and would be replaced", destination)
            for file, destination in moves.items():
                file.replace(destination)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", target) from None


def _checksum(path: Path, *, sync: bool = False) -> str:
    with path.open("rb") as file:
        if sync:
            os.fsync(file.fileno())  # a network file system reports a full disk only now
        return hashlib.file_digest(file, "sha256").hexdigest()
