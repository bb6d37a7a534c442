"""What the name of an input file says about it."""

from pathlib import Path

from edapart.formats.text import StrPath


def plain_name(path: StrPath) -> Path:
    """Return the file's name without its folder and without ``.gz``."""
    name = Path(Path(path).name)
    return Path(name.stem) if name.suffix.lower() == ".gz" else name


def extension(path: StrPath) -> str:
    """Return ``.hgr`` for ``a.hgr``, ``a.HGR`` and ``a.hgr.gz``."""
    return plain_name(path).suffix.lower()


def design_name(path: StrPath) -> str:
    return plain_name(path).stem or "design"
