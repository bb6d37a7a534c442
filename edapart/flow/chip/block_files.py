"""Where `edapart run` and the floorplan leave each block's files."""

from pathlib import Path

from edapart.formats.naming import file_stem


def block_netlist(partition: Path, top: str, block: int) -> Path:
    return partition / "netlists" / f"{file_stem(top)}_partition{block}.v"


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
