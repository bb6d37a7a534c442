"""Sets of devices, as the bits of a word."""

from typing import Any

from numba import types
from numba.extending import intrinsic

from edapart.runtime.jit import RandomState, hot_step, index, late_kernel, random_below, wide
from edapart.runtime.kernel_cache import BOARD_KERNELS

board_kernel = late_kernel(BOARD_KERNELS)


@intrinsic
def _trailing_zeros(typing: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], context.get_constant(types.boolean, False))

    return types.int64(types.int64), emit


@intrinsic
def _ones(typing: Any, mask: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, _, values: builder.ctpop(values[0])


@hot_step
def bit(device: int) -> int:
    return wide(1) << wide(device)


@hot_step
def lowest(mask: int) -> int:
    return index(_trailing_zeros(mask))  # type: ignore[call-arg]


@hot_step
def size_of(mask: int) -> int:
    return _ones(mask)  # type: ignore[call-arg]


@hot_step
def any_of(mask: int, random: RandomState) -> int:
    """Draw from a set that is not empty."""
    if size_of(mask) > 1:
        for _ in range(random_below(random, size_of(mask))):
            mask ^= bit(lowest(mask))
    return lowest(mask)
