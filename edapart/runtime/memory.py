"""What Python's collector and the C library do with the memory of a large design."""

import ctypes
import gc
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_MANY_PINS = 4_000_000  # with fewer, it is little, and the next stage would only fault it in again


@contextmanager
def collector_paused() -> Iterator[None]:
    """For work that makes millions of objects and next to no garbage in cycles."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            if not gc.get_freeze_count():  # this makes them old without a walk over them
                gc.freeze()
                gc.unfreeze()
            gc.enable()


def keep_freed_memory() -> None:
    """In a worker. Otherwise glibc returns every level's arrays, and faults them in again."""
    with suppress(AttributeError):  # not glibc
        ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, 2**25)
        ctypes.CDLL(None).mallopt(_M_TRIM_THRESHOLD, 2**28)


def give_back_freed_memory(pins: int) -> None:
    """Between two stages. glibc keeps what each thread has freed, and only for that thread."""
    if pins > _MANY_PINS:
        with suppress(AttributeError):  # not glibc
            ctypes.CDLL(None).malloc_trim(0)
