"""Give a block that did not change the very files that it had.

An edit elsewhere can reorder a block's cells and wires. That changes nothing, but a flow that
compares files would place the block again.
"""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path

from edapart.errors import InputError, StrPath

_FOLDERS = ("netlists", "bookshelf")
_BLOCK_FILE = re.compile(r".*_partition([0-9]+)\.\w+")
_OUR_MODULE = re.compile(rb"module \S*_partition[0-9]+(?:_[0-9]+)?\s")
_MODULE_NAME = re.compile(rb"module\s+(\\\S+|[\w$]+)")
_WORD = re.compile(rb"\\\S+|[\w$]+")

_Files = Mapping[str, bytes]  # by name


class EarlierFiles:
    """The block files of an output folder, read now since the new result may replace them."""

    def __init__(self, folder: StrPath) -> None:
        try:
            self._files = {name: _read(Path(folder, name)) for name in _FOLDERS}
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", error.filename) from None

    def restore(self, staged: Path) -> list[int] | None:
        """Put back what says the same, and return the blocks whose netlist differs, if known."""
        changed = None
        for folder, earlier in self._files.items():
            if not earlier or not (staged / folder).is_dir():  # --write may leave it out
                continue
            files = _read(staged / folder)
            differing = _using_changed_modules(files, earlier)
            had = _by_block(earlier)
            for block, new in _by_block(files).items():
                old = had.get(block, {})
                if new != old and (new.keys() != old.keys() or _meaning(new) != _meaning(old)):
                    differing.add(block)
                    continue
                for name, content in old.items():
                    (staged / folder / name).write_bytes(content)
            if folder == "netlists":
                changed = sorted(differing)
        return changed


def _read(folder: Path) -> _Files:
    files = folder.iterdir() if folder.is_dir() else ()
    return {file.name: file.read_bytes() for file in files if file.is_file()}


def _by_block(files: _Files) -> dict[int, dict[str, bytes]]:
    blocks: dict[int, dict[str, bytes]] = defaultdict(dict)
    # A top that is itself called x_partition1 has blocks x_partition1_partition0 and so on.
    stems = {name.rpartition("_partition")[0] for name in files}
    for name, content in files.items():
        if (found := _BLOCK_FILE.fullmatch(name)) and name.rpartition(".")[0] not in stems:
            blocks[int(found[1])][name] = content
    return blocks


def _meaning(files: _Files) -> dict[str, Hashable]:
    """A block's files, without the order of whatever is referred to by name."""
    has_rows = any(name.endswith(".scl") for name in files)
    meaning: dict[str, Hashable] = {}
    for name, content in files.items():
        extension = name.rpartition(".")[2]
        if extension == "v":
            meaning[name] = _unordered(map(_module_meaning, _modules(content)))
        elif extension == "nets" and has_rows:
            meaning[name] = _unordered(map(_lines, content.split(b"\nNetDegree")))
        elif extension in ("nodes", "wts"):
            meaning[name] = _lines(content)
        elif extension != "pl" or not has_rows:  # beside rows, it follows from the nodes' order
            meaning[name] = content
    return meaning


def _modules(text: bytes) -> list[bytes]:
    return [module.strip() for module in re.split(rb"(?<=\s)endmodule\n", text) if module.strip()]


def _module_meaning(text: bytes) -> bytes:
    """Our modules connect by name, a pin a line. The designer's are compared as they stand."""
    if not _OUR_MODULE.match(text):
        return text
    statements = (text + b"\n").replace(b",\n", b"\n").split(b";\n")
    return _unordered(_lines(part) if b"\n" in part else part for part in statements)


def _lines(text: bytes) -> bytes:
    return b"\n".join(sorted(text.strip(b"\n").split(b"\n")))


def _unordered(parts: Iterable[bytes]) -> bytes:
    return b"\0".join(sorted(parts))


def _using_changed_modules(files: _Files, earlier: _Files) -> set[int]:
    """The blocks that hold, however deep, a module that differs in ``<top>_modules.v``."""

    def shared(side: _Files) -> dict[bytes, bytes]:
        texts = (m for name in side if name.endswith("_modules.v") for m in _modules(side[name]))
        return {found[1]: text for text in texts if (found := _name_of(text))}

    new, old = shared(files), shared(earlier)
    changed = {name for name, text in new.items() if old.get(name) != text}
    if not changed:
        return set()
    words = {name: set(_WORD.findall(text)) for name, text in new.items()}
    while users := {name for name in words.keys() - changed if words[name] & changed}:
        changed |= users
    return {
        block
        for block, own in _by_block(files).items()
        if any(changed.intersection(_WORD.findall(text)) for text in own.values())
    }


def _name_of(module: bytes) -> re.Match[bytes] | None:
    return _MODULE_NAME.search(re.sub(rb"(?s)^(?:\s*\(\*.*?\*\))*", b"", module, count=1))
