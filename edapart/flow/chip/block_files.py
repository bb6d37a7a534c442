"""Where `edapart run` and the floorplan leave each block's files."""

from pathlib import Path

from edapart.errors import InputError
from edapart.formats.naming import file_stem
from edapart.formats.workspace import read_figures
from edapart.report.record import shares_blocks


def block_netlist(partition: Path, top: str, block: int) -> Path:
    return partition / "netlists" / f"{file_stem(top)}_partition{block}.v"


def refuse_shared_kinds(partition: Path) -> None:
    path = partition / "report.json"
    if path.exists() and shares_blocks(read_figures(path, "k")):
        cause = "was made with --reuse; `edapart flow apart` gives each copy files of its own"
        raise InputError(cause, partition)


def shared_modules(netlist: Path) -> list[Path]:
    """The file, if there is one, of the kept modules that a block's netlist instantiates."""
    path = netlist.with_name(f"{netlist.stem.rpartition('_partition')[0]}_modules.v")
    return [path] if path.is_file() else []


def block_constraints(partition: Path, netlist: Path) -> Path | None:
    """The SDC file of a block's netlist, which a timing-driven run writes."""
    path = partition / "sdc" / f"{netlist.stem}.sdc"
    return path if path.is_file() else None


def block_guide(floorplan_file: Path) -> Path:
    """The DEF with the guide placement, beside another file of the block's floorplan."""
    return floorplan_file.with_name(f"guide{floorplan_file.stem.removeprefix('block')}.def")
