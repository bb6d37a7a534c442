"""Where compiled kernels are kept between runs.

Machines and installations may share the cache. So a folder is named after all that its machine code
depends on, and nobody changes a file in it. Numba's own cache would not do: it checks only a
kernel's own file for changes, and rewrites its index without a lock.
"""

import atexit
import contextlib
import hashlib
import os
import pickle
import re
import shutil
import sys
import tempfile
import time
import uuid
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy
from numba.core.serialize import dumps

_PACKAGE = Path(__file__).resolve().parents[1]
USUAL_KERNELS = "kernels"
QUICK_KERNELS = "quick"  # those of the usual ones that every search needs
BOARD_KERNELS, TEXT_KERNELS = "boards", "texts"  # few runs need these, or only large ones
_SOURCES = {
    USUAL_KERNELS: ("hypergraph", "multilevel", "specpart", "timing", "flow/floorplan"),
    BOARD_KERNELS: ("search/board",),
    TEXT_KERNELS: ("runtime", "formats"),
}
_IMPORT = re.compile(rb"\nfrom edapart\.([\w.]+) import (\([^)]*|.*)")
_CODE_SETTINGS = (
    *("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE"),
    *("BOUNDSCHECK", "DISABLE_JIT"),
)
_FOLDER = re.compile(rf"(?:{'|'.join(_SOURCES)})-[0-9a-f]{{16}}")
_COMPLETE = "complete-{}"  # lists the files that a search needs
_DAY = 86_400
_UNUSED_DAYS = 30  # after which a folder goes
_unsaved: list[Path] = []


@cache
def cache_folder(kernels: str = USUAL_KERNELS) -> Path:
    """A writable folder for a set of kernels; a temporary one if there is no other."""
    if kernels == QUICK_KERNELS:
        return cache_folder()
    name = f"{kernels}-{_digest(_sources(_SOURCES[kernels]), _compiler())}"
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for root in (os.environ.get("EDAPART_CACHE"), Path(user_cache, "edapart")):
        if root and _can_write(folder := Path(root, name).absolute()):
            return folder
    # Workers inherit the variable, and so share the folder.
    root = os.environ["EDAPART_CACHE"] = tempfile.mkdtemp(prefix="edapart-kernels-")
    atexit.register(shutil.rmtree, root, ignore_errors=True)
    _can_write(folder := Path(root, name))
    return folder


def is_compiled(kernels: str = USUAL_KERNELS) -> bool:
    folder = cache_folder(kernels)
    try:
        return set((folder / _COMPLETE.format(kernels)).read_text().split()) <= set(
            os.listdir(folder)
        )
    except (OSError, ValueError):
        return False


def is_all_saved() -> bool:
    """Whether every kernel that this process compiled has reached the disk."""
    return not _unsaved


def mark_compiled(kernels: str = USUAL_KERNELS) -> None:
    """Record that a search's kernels are cached, and drop the folders that nobody uses."""
    folder = cache_folder(kernels)
    names = "\n".join(path.name for path in folder.glob("*.nbc"))
    _write(folder / _COMPLETE.format(kernels), names.encode())
    for other in folder.parent.glob("*-*"):
        with contextlib.suppress(OSError):
            if _FOLDER.fullmatch(other.name) and _idle_days(other) > _UNUSED_DAYS:
                shutil.rmtree(other)


class KernelFiles:
    """Takes the place of numba's index. A file for each signature lets writers run side by side."""

    def __init__(self, folder: Path, name: str) -> None:
        self._folder, self._name = folder, name

    def load(self, key: Any) -> Any:
        try:
            stored_key, code = pickle.loads(self._path(key).read_bytes())
        except MemoryError:
            raise
        except Exception:  # missing, or damaged: it is compiled again
            return None
        return code if stored_key == key else None

    def save(self, key: Any, code: Any) -> None:
        if not _write(path := self._path(key), dumps((key, code))):
            _unsaved.append(path)

    def flush(self) -> None:
        for path in self._folder.glob(f"{self._name}-*.nbc"):
            path.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        return self._folder / f"{self._name}-{_digest(str(key[0]))}.nbc"


def adopt(kernel: Any, kernels: str) -> None:
    """Give a kernel our files, and load it without readying numba's whole compiler.

    That is a third of a small run, and ours need only the runtime. This reaches into numba, so
    wherever that has changed, its own way is taken.
    """
    store: Any = getattr(kernel, "_cache", None)
    if not (hasattr(store, "_load_overload") and hasattr(store, "_cache_file")):
        return
    name = f"{kernel.__module__}.{kernel.__name__}"
    store._cache_file, usual = KernelFiles(cache_folder(kernels), name), store.load_overload

    def load(signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):
            from numba.core.runtime import rtsys

            rtsys.initialize(context)
            if (found := store._load_overload(signature, context)) is not None:
                return found
        return usual(signature, context)

    store.load_overload = load


def _sources(packages: Sequence[str]) -> list[tuple[str, str]]:
    """The files with kernels and all that they import, since constants are compiled in."""
    paths = (path for name in packages for path in (_PACKAGE / name).rglob("*.py"))
    texts = {path: path.read_bytes() for path in paths}
    waiting = [path for path, text in texts.items() if b"\nfrom edapart.runtime.jit " in text]
    found: dict[str, str] = {}
    while waiting:
        path = waiting.pop()
        if (name := path.relative_to(_PACKAGE).as_posix()) in found:
            continue
        text = texts.get(path) or path.read_bytes()
        found[name] = hashlib.sha256(text).hexdigest()
        for module, names in _IMPORT.findall(text):
            waiting += _files_of(module, names)
    return sorted(found.items())


@cache
def _files_of(module: bytes, names: bytes) -> list[Path]:
    path = _PACKAGE / module.decode().replace(".", "/")
    if not path.is_dir():
        return [path.with_suffix(".py")]
    inner = (path / f"{name}.py" for name in ["__init__", *re.findall(r"\w+", names.decode())])
    return [file for file in inner if file.exists()]


def _compiler() -> tuple[object, ...]:
    features = ""
    with contextlib.suppress(RuntimeError):  # LLVM does not know them on every system
        features = llvm.get_host_cpu_features().flatten()
    processor = llvm.get_process_triple(), llvm.get_host_cpu_name(), features
    settings = [getattr(numba.config, name, None) for name in _CODE_SETTINGS]
    versions = numba.__version__, llvm.llvm_version_info, numpy.__version__, sys.version
    return processor, settings, versions


def _digest(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def _idle_days(folder: Path) -> float:
    return (time.time() - folder.stat().st_mtime) / _DAY


def _write(path: Path, content: bytes) -> bool:
    """Whole or not at all. On a full disk the run goes on, and the next one compiles again."""
    draft = path.with_name(f"draft-{uuid.uuid4().hex}")
    with contextlib.suppress(OSError):
        try:
            draft.write_bytes(content)
            draft.replace(path)
            return True
        finally:
            draft.unlink(missing_ok=True)
    return False


def _can_write(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    with contextlib.suppress(OSError):
        os.utime(folder)  # says that it is in use
    return True
