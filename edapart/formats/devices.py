"""What each device holds: lines of ``DEVICE: cell cell replica*``, as in design.fpga.out."""

import re
from collections import defaultdict
from collections.abc import Container, Sequence
from pathlib import Path

import numpy as np

from edapart.errors import InputError, StrPath
from edapart.formats.naming import file_stem
from edapart.formats.partition import vertices_by_name
from edapart.formats.text import read_text
from edapart.problem.board import Case, device_bits, set_bits
from edapart.problem.problem import Problem
from edapart.runtime.arrays import DeviceSets, Ids

_LINE = re.compile(r"\s*([^\s:]+)\s*:(.*)")


def devices_file_name(problem: Problem) -> str:
    is_case = isinstance(problem.source, Case)
    return f"{file_stem(problem.name)}.fpga.out" if is_case else "devices.txt"


def write_devices(
    problem: Problem, devices: Sequence[str], blocks: Ids, copies: DeviceSets, path: StrPath
) -> None:
    names, held = problem.labels, [[f"{device}:"] for device in devices]
    for name, block in zip(names, blocks.tolist(), strict=True):
        held[block].append(name)
    for vertex, block in zip(*set_bits(copies), strict=True):
        held[block].append(f"{names[vertex]}*")
    text = "".join(" ".join(words) + "\n" for words in held)
    Path(path).write_text(text, encoding="utf-8", newline="\n")


def read_devices(
    path: StrPath, problem: Problem, devices: Sequence[str]
) -> tuple[Ids, DeviceSets] | None:
    """The homes and the replicas, or None if the file is of another kind."""
    lines = [row for row in enumerate(read_text(path).split("\n"), 1) if row[1].strip()]
    first = _LINE.fullmatch(lines[0][1]) if lines else None
    if not first or not (first[1] in devices or not first[2][:1].strip()):
        return None
    names = problem.labels
    vertices_of = vertices_by_name(names)
    blocks, copies = np.full(len(names), -1, np.int32), np.zeros(len(names), np.uint64)
    for line, text in lines:
        if not (entry := _LINE.fullmatch(text)):
            raise InputError(f"expected 'DEVICE: NAME...', found {text[:60]!r}", path, line)
        if entry[1] not in devices:
            raise InputError(f"the board has no device {entry[1][:100]!r}", path, line)
        block = devices.index(entry[1])
        for word in entry[2].split():
            if word in vertices_of:
                if not (homeless := [v for v in vertices_of[word] if blocks[v] < 0]):
                    raise InputError(f"{word!r} has two homes; a replica ends in *", path, line)
                blocks[homeless[0]] = block
            elif word.endswith("*") and word[:-1] in vertices_of:
                copies[vertices_of[word[:-1]][0]] |= np.uint64(1 << block)
            else:
                raise InputError(f"the design has no vertex {word[:200]!r}", path, line)
    if len(absent := np.flatnonzero(blocks < 0)):
        cause = f"{len(absent)} vertices have no device, such as {names[absent[0]]!r}"
        raise InputError(cause, path, lines[-1][0])
    return blocks, copies.view(np.int64) & ~device_bits(blocks)


def read_replicas(path: StrPath, names: Container[str]) -> dict[str, list[int]]:
    """The blocks of each cell's replicas, in a file that edapart wrote for cells of these names."""
    found = defaultdict(list)
    for block, line in enumerate(read_text(path).split("\n")):
        for word in line.split()[1:]:
            if word not in names and word.endswith("*"):
                found[word[:-1]].append(block)
    return found
