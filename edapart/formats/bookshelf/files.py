"""Find the files of a design, from its .aux or from their common base name."""

import logging
from collections.abc import Sequence
from pathlib import Path

from edapart.errors import InputError, StrPath
from edapart.formats.bookshelf.records import Records
from edapart.formats.naming import design_name, extension

_log = logging.getLogger(__name__)

ROLES = {
    ".nodes": "nodes",
    ".blocks": "blocks",
    ".nets": "nets",
    ".wts": "wts",
    ".pl": "pl",
    ".scl": "scl",
    ".lib": "lib",
    ".netd": "netD",
    ".net": "netD",
    ".are": "are",
}
_OPTIONAL = ("wts", "pl", "scl", "lib")


def find_files(paths: Sequence[StrPath]) -> dict[str, Path]:
    """Return the design's files by role."""
    given = [Path(path) for path in paths]
    for path in given:
        try:
            path.stat()
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", path) from None
    if len(given) == 1 and extension(given[0]) not in ROLES:
        files = _listed_in_aux(given[0])
    else:
        files = _with_siblings(given)
    if "nodes" in files and "blocks" in files:
        raise InputError("a design has a .nodes or a .blocks file, not both", given[0])
    if "netD" not in files:
        if "nodes" not in files and "blocks" not in files:
            raise InputError("the design has no .nodes, .blocks or .netD file", given[0])
        if "nets" not in files:
            raise InputError("the design has no .nets file", given[0])
    return files


def _with_siblings(given: list[Path]) -> dict[str, Path]:
    files: dict[str, Path] = {}
    for path in given:
        role = ROLES.get(extension(path))
        if role is None:
            raise InputError("give one .aux file, or the files that it would list", path)
        if files.setdefault(role, path) != path:
            raise InputError(f"the design already has the .{role} file {files[role]}", path)
    is_ispd98 = "netD" in files or "are" in files
    for suffix, role in ROLES.items():
        has_nodes = "nodes" in files or "blocks" in files
        if role in files or (role in ("netD", "are")) != is_ispd98:
            continue
        if role in ("nodes", "blocks") and has_nodes:
            continue
        if found := _locate(given[0].parent / (design_name(given[0]) + suffix)):
            files[role] = found
    return files


def _listed_in_aux(aux: Path) -> dict[str, Path]:
    records = Records(aux)
    files: dict[str, Path] = {}
    absent, unused = [], []
    for words in records:
        before, colon, after = " ".join(words).partition(":")
        pending: list[str] = []
        for word in (after if colon else before).split():
            pending.append(word.strip('"'))
            role = ROLES.get(extension(pending[-1]))
            if role is None:
                continue
            name, found = _take_name(aux.parent, pending)
            unused += pending
            pending = []
            if role in files:
                raise records.error(f"lists two .{role} files")
            if found:
                files[role] = found
            elif role in _OPTIONAL:
                absent.append(name)
            else:
                raise records.error(f"lists {name!r}, which is not there")
        unused += pending
    for names, remark in ((absent, "are not there"), (unused, "are not used")):
        if names:
            _log.warning("%s: %d listed files %s: %s", aux, len(names), remark, " ".join(names))
    return files


def _take_name(folder: Path, words: list[str]) -> tuple[str, Path | None]:
    """Remove a file name from the end of ``words``. It may hold spaces if such a file exists."""
    for first in range(max(0, len(words) - 8), len(words)):
        name = " ".join(words[first:])
        # A list from another machine may name that machine's folders.
        bare = name.replace("\\", "/").rpartition("/")[2]
        found = _locate(folder / name)
        if not found and first == len(words) - 1:
            found = _locate(folder / bare)
        if found:
            del words[first:]
            return name, found
    return words.pop(), None


def _locate(path: Path) -> Path | None:
    """Find a file under this name, or gzipped, or in other letter case."""
    names = (path.name, path.name + ".gz", path.name.removesuffix(".gz"))
    try:
        for name in names:
            if (path.parent / name).is_file():
                return path.parent / name
        folded = {name.lower() for name in names}
        return min((p for p in path.parent.iterdir() if p.name.lower() in folded), default=None)
    except OSError:
        return None
