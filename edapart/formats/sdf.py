"""Read the delays of an SDF file as OpenSTA writes it, with an entry a line.

Names are kept as the hashes that ``Texts.hashes`` gives them without their backslashes.
"""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edapart.runtime.arrays import HASH_BASE, Bytes, Hashes, Reals
from edapart.runtime.jit import hot_step, index, late_kernel, step, wide
from edapart.runtime.kernel_cache import TEXT_KERNELS

_PART = 2**22  # bytes that are read at a time
_SHORTEST_LINE = len("(IOPATH a b ()\n")
_TIMESCALE = re.compile(rb"\(TIMESCALE ([0-9.]+) ?([unp])s\)")
_SECONDS = {b"u": 1e-6, b"n": 1e-9, b"p": 1e-12}
_WIRE, _GATE, _CELL = (
    np.frombuffer(word, np.uint8) for word in (b"(INTERCONNECT ", b"(IOPATH ", b"(INSTANCE ")
)
_NEWLINE, _BLANK, _BACKSLASH, _SLASH, _LEFT, _RIGHT, _COLON, _DOT, _MINUS, _ZERO = b"\n \\/():.-0"
_ODD = np.uint64(HASH_BASE)


class Entries(NamedTuple):
    """In the file's order."""

    tails: Hashes  # of the pins' whole paths
    heads: Hashes
    seconds: Reals  # the greatest delay of a rise, and of a fall, at the head; -inf where none


def read_sdf(path: Path) -> tuple[Entries, Entries]:
    """The wires, and the arcs of the cells."""
    parts, cell = list[tuple[Hashes, Reals]](), np.zeros(1, np.uint64)
    with path.open("rb") as file:
        if not (scale := _TIMESCALE.search(file.read(_PART))):
            raise ValueError("no TIMESCALE")
        file.seek(0)
        while text := file.read(_PART) + file.readline():
            room = len(text) // _SHORTEST_LINE + 1
            names, delays = np.empty((room, 3), np.uint64), np.empty((room, 2))
            count = _scan(np.frombuffer(text + b"\n", np.uint8), cell, names, delays)
            parts.append((names[:count].copy(), delays[:count].copy()))
    names, delays = map(np.concatenate, zip(*parts, strict=True))
    delays *= float(scale[1]) * _SECONDS[scale[2]]
    wires, arcs = (
        Entries(names[own, 1], names[own, 2], delays[own])
        for own in (names[:, 0] == 0, names[:, 0] == 1)
    )
    return wires, arcs


@late_kernel(TEXT_KERNELS)
def _scan(text: Bytes, cell: Hashes, names: Hashes, delays: Reals) -> int:
    """``cell`` has the hash of the last instance. A row of ``names`` starts with 1 for an arc."""
    at = count = wide(0)
    while at < len(text):
        while text[index(at)] == _BLANK:
            at += 1
        is_gate = _starts(text, at, _GATE)
        if (is_gate or _starts(text, at, _WIRE)) and count < len(names):
            at += len(_GATE) if is_gate else len(_WIRE)
            names[count, 0] = is_gate
            for side in range(1, 3):
                at, names[count, side] = _name(text, at, cell[0] if is_gate else np.uint64(0))
            at, rise = _triple(text, at)
            at, fall = _triple(text, at) if text[at] == _LEFT else (at, rise)
            delays[count, 0], delays[count, 1] = rise, fall
            count += 1
        elif _starts(text, at, _CELL):
            at, path = _name(text, at + len(_CELL), np.uint64(0))
            cell[0] = path + np.uint64(_SLASH - _RIGHT)  # ")" becomes "/"
        while text[index(at)] != _NEWLINE:
            at += 1
        at += 1
    return count


@hot_step
def _starts(text: Bytes, at: int, word: Bytes) -> bool:
    place = 0
    while place < len(word) and text[index(at + place)] == word[place]:
        place += 1
    return place == len(word)


@step
def _name(text: Bytes, at: int, value: np.uint64) -> tuple[int, np.uint64]:
    while text[index(at)] > _BLANK:
        if text[index(at)] != _BACKSLASH:
            value = value * _ODD + np.uint64(text[index(at)])
        at += 1
    return at + (text[at] == _BLANK), value


@step
def _triple(text: Bytes, at: int) -> tuple[int, float]:
    """The last number of ``(min::max)``."""
    digits, scale, step_down, is_empty = 0.0, 1.0, 1.0, True
    while text[index(at)] != _RIGHT and text[index(at)] != _NEWLINE:
        mark = wide(text[index(at)])
        if mark == _COLON:
            digits, scale, step_down = 0.0, 1.0, 1.0
        elif mark == _MINUS:
            scale = -scale
        elif mark == _DOT:
            step_down = 10.0
        elif 0 <= mark - _ZERO <= 9:
            digits, scale, is_empty = 10 * digits + (mark - _ZERO), scale * step_down, False
        at += 1
    at += text[at] == _RIGHT
    return at + (text[at] == _BLANK), -np.inf if is_empty else digits / scale
