"""Where compiled kernels are kept between runs.

Numba checks only a kernel's own file for changes, not the files of the kernels that it calls. So
the folder is named after all of them.
"""

import atexit
import contextlib
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numba

_PACKAGE = Path(__file__).resolve().parents[1]
_KERNEL_PACKAGES = ("runtime", "hypergraph", "multilevel", "specpart", "timing", "flow/floorplan")
BOARD_KERNELS = "search/board"  # few runs need these, so they are cached apart
_COMPILERS = ("jit.py", "dispatch.py")


@cache
def cache_folder(package: str = "") -> Path:
    """The folder of the usual kernels, or inside it that of a package that is compiled apart."""
    if not package:
        return _usual_folder()
    _can_write(folder := cache_folder() / package / _digest(_stamps([package])))
    return folder


@cache
def _usual_folder() -> Path:
    """A writable folder for this installation's kernels; a temporary one if there is no other."""
    version = _digest(_stamps(_KERNEL_PACKAGES), numba.__version__, sys.version)
    installation = _digest(_PACKAGE, os.environ.get("NUMBA_BOUNDSCHECK"))
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for root in (os.environ.get("EDAPART_CACHE"), Path(user_cache, "edapart")):
        if root and _can_write(folder := Path(root, installation, version).absolute()):
            return folder
    # Workers inherit the variable, and so share the folder.
    root = os.environ["EDAPART_CACHE"] = tempfile.mkdtemp(prefix="edapart-kernels-")
    atexit.register(shutil.rmtree, root, ignore_errors=True)
    _can_write(folder := Path(root, installation, version))
    return folder


def is_compiled(package: str = "") -> bool:
    return (cache_folder(package) / "complete").exists()


def mark_compiled(package: str = "") -> None:
    """Record that every kernel is cached, and drop those of this installation's older sources."""
    folder = cache_folder(package)
    (folder / "complete").touch()
    for other in folder.parent.iterdir():
        if other != folder:
            shutil.rmtree(other, ignore_errors=True)


def load_without_compiler(kernel: Any) -> None:
    """Numba readies its whole compiler, SciPy included, before it loads a cached kernel.

    That is a third of a small run, and ours need only the runtime. This reaches into numba, so
    wherever that has changed, its own way is taken.
    """
    store: Any = getattr(kernel, "_cache", None)
    if not hasattr(store, "_load_overload"):
        return
    usual = store.load_overload

    def load(signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):
            from numba.core.runtime import rtsys

            rtsys.initialize(context)
            if (found := store._load_overload(signature, context)) is not None:
                return found
        return usual(signature, context)

    store.load_overload = load


def _stamps(packages: Sequence[str]) -> list[tuple[str, int]]:
    sources = sorted(path for name in packages for path in (_PACKAGE / name).rglob("*.py"))
    return [(path.name, path.stat().st_mtime_ns) for path in sources if _has_kernels(path)]


def _has_kernels(path: Path) -> bool:
    return path.name in _COMPILERS or b"\nfrom edapart.runtime.jit " in path.read_bytes()


def _digest(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:12]


def _can_write(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
