"""How kernels are compiled, and the random numbers that they draw."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from edapart.runtime.arrays import Ids, Rng
from edapart.runtime.kernel_cache import USUAL_KERNELS, adopt, cache_folder

_Function = TypeVar("_Function", bound=Callable[..., Any])
RandomState = NDArray[np.uint64]
# Numba compiles a function anew for each width of integer, and for each literal. This is one width.
wide = cast(Callable[[Any], int], np.int64)


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls, and cache it on disk."""
    return _compile(function, cache=True)


def lean_kernel(function: _Function) -> _Function:
    """Like ``kernel``, for a function that allocates nothing.

    It skips reference counting, which costs more than the work when tuples of arrays are passed
    around in a hot loop.
    """
    return _compile(function, cache=True, _nrt=False)


def late_kernel(kernels: str) -> Callable[[_Function], _Function]:
    """A ``lean_kernel`` of a set that few runs need. It is cached apart from the others."""
    return lambda function: _compile(function, kernels, cache=True, _nrt=False)


def step(function: _Function) -> _Function:
    """Compile a function that allocates nothing and that only kernels call."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def hot_step(function: _Function) -> _Function:
    """A ``step`` that is inlined, since a call copies every array of the tuples that it passes."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def _compile(function: _Function, kernels: str = USUAL_KERNELS, **options: Any) -> _Function:
    # Numba reads the folder while it decorates; the user's own kernels must not land in ours.
    config: Any = numba.config
    users_folder, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder(kernels))
    try:
        options |= {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
        compiled = numba.njit(**options)(function)
        if options.get("cache"):
            adopt(compiled, kernels)
        return cast(_Function, compiled)
    finally:
        config.CACHE_DIR = users_folder


@hot_step
def index(value: Any) -> int:
    """Widen a 32-bit value that is not negative. Knowing that spares each use a test for it."""
    return wide(np.uint32(value))


def random_state(rng: Rng) -> RandomState:
    return rng.integers(2**63, size=1, dtype=np.uint64)


@step
def random_below(state: RandomState, limit: int) -> int:
    """Draw from ``0..limit-1`` with Knuth's 64-bit linear congruential generator."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return wide(state[0] >> np.uint64(33)) * limit >> 31


@step
def shuffle(items: Ids, start: int, stop: int, state: RandomState) -> None:
    for i in range(stop - 1, start, -1):
        j = start + random_below(state, i - start + 1)
        items[i], items[j] = items[j], items[i]
