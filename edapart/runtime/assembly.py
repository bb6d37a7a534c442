"""The kernel that puts the rows of ``Texts`` together as bytes.

Numba would compile anew for each number of arrays, so the columns come as a table of addresses.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from edapart.runtime.arrays import Bytes, Ids, Indices, Integers
from edapart.runtime.jit import hot_step, late_kernel, wide
from edapart.runtime.kernel_cache import TEXT_KERNELS

Columns = Sequence[tuple[Bytes, Indices, Ids]]  # a pool's data and starts, and the entries by row

_DATA, _START, _ENTRIES, _DATA_SIZE, _STRIDE = range(5)
_AT_ONCE = 64  # bytes. Copying so many whatever an entry's size spares a mispredicted branch
_PIECE = 2**19  # bytes, which stay in a core's cache until they are written
_instruction = cast(Callable[[Any], Callable[..., int]], intrinsic)  # only kernels call these


def assembled(
    heads: Columns, head_start: Indices, lines: Columns, num_lines: int
) -> Iterator[memoryview]:
    """The lines in pieces, with head ``h`` before line ``head_start[h]``."""
    starts = np.array(head_start, np.int64)
    tables = _table(heads, len(starts)), _table(lines, num_lines)
    head, line, room = 0, 0, _PIECE
    while head < len(starts) or line < num_lines:
        text = np.empty(room + _AT_ONCE, np.uint8)
        head, line, size = _fill(*tables, starts, num_lines, head, line, text)
        room *= 1 if size else 2  # for one long row
        yield text[:size].data


def _table(columns: Columns, count: int) -> Integers:
    """It is good for as long as the arrays live."""
    rows = []
    for data, start, entries in columns:
        assert (start.dtype, entries.dtype, len(entries)) == (np.int64, np.int32, count)
        addresses = (array.__array_interface__["data"][0] for array in (data, start, entries))
        rows.append((*addresses, len(data), entries.strides[0]))
    return np.array(rows, np.int64).reshape(-1, _STRIDE + 1)


@late_kernel(TEXT_KERNELS)
def _fill(
    heads: Integers, lines: Integers, starts: Indices, count: int, head: int, line: int, text: Bytes
) -> tuple[int, int, int]:
    """Return the first head and line that had no room, and the size of the text."""
    size = 0
    while head < len(starts) or line < count:
        is_head = head < len(starts) and (starts[head] <= line or line == count)
        end = _put(heads, head, text, size) if is_head else _put(lines, line, text, size)
        if end < 0:
            break
        head, line, size = head + is_head, line + (not is_head), end
    return head, line, size


@hot_step
def _put(table: Integers, row: int, text: Bytes, end: int) -> int:
    """Append a row, and return where it ends; -1 if it does not fit."""
    for c in range(len(table)):
        entry = _load(table[c, _ENTRIES] + row * table[c, _STRIDE], np.int32)
        if entry != 0:
            first = _load(table[c, _START] + 8 * entry, np.int64)
            size = _load(table[c, _START] + 8 * entry + 8, np.int64) - first - 1
            if end + size + _AT_ONCE > len(text):
                return -1
            target, source = wide(text.ctypes.data) + end, table[c, _DATA] + first
            if size <= _AT_ONCE and first + _AT_ONCE <= table[c, _DATA_SIZE]:
                _copy_at_once(target, source)
            else:
                _copy(target, source, size)
            end += size
    return end


@_instruction
def _load(typing: Any, address: Any, kind: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = context.get_value_type(types.CPointer(signature.return_type))
        return builder.load(builder.inttoptr(values[0], pointer))

    return kind.instance_type(types.int64, kind), code


@_instruction
def _copy(typing: Any, target: Any, source: Any, size: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointers = (builder.inttoptr(value, cgutils.voidptr_t) for value in values[:2])
        cast(Any, cgutils).raw_memcpy(builder, *pointers, values[2], 1)

    return types.void(types.int64, types.int64, types.int64), code


@_instruction
def _copy_at_once(typing: Any, target: Any, source: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = ir.VectorType(ir.IntType(8), _AT_ONCE).as_pointer()  # LLVM merges two memcpy
        target, source = (builder.inttoptr(value, pointer) for value in values)
        builder.store(builder.load(source, align=1), target, align=1)

    return types.void(types.int64, types.int64), code
