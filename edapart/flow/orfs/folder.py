"""Where things lie in the folder that `orfs` writes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from edapart.flow.orfs.variables import safe_path
from edapart.formats.workspace import read_figures

MANIFEST = "design.json"
WHOLE = "harden/whole.json"  # it is there only while every block and the top are built


@dataclass(frozen=True)
class Unit:
    """A block or the top: one design of OpenROAD-flow-scripts."""

    home: Path
    platform: str
    module: str
    nickname: str
    block: int | None  # none for the top
    copies: int = field(default=1, compare=False)  # it is built once, and placed so often

    @property
    def key(self) -> str:
        return "top" if self.block is None else f"block{self.block}"

    @property
    def title(self) -> str:
        return "the top" if self.block is None else f"block {self.block}"

    @property
    def folder(self) -> Path:
        return self.home if self.block is None else self.home / self.module

    @property
    def config(self) -> Path:
        return self.folder / "config.mk"

    @property
    def netlist(self) -> Path:
        return self.home / "netlists" / f"{self.module}.v"

    @property
    def sdc(self) -> Path:
        return self.folder / "constraint.sdc"

    @property
    def floor(self) -> Path:
        return self.folder / "floorplan.def"

    @property
    def checksum(self) -> Path:
        """It changes whenever the unit must be built again. Make watches it."""
        return self.home / "harden" / f"{self.key}.sum"

    @property
    def figures(self) -> Path:
        return self.home / "harden" / f"{self.key}.json"

    def of_flow(self, kind: str) -> Path:
        """Its folder of results, reports, logs or objects."""
        return self.home / kind / self.platform / self.nickname / "base"


def units_of(
    home: Path, platform: str, top: str, nickname: str, models: Sequence[int]
) -> list[Unit]:
    """A block of each kind and then the top, named as the flow's ``BLOCKS`` expects.

    ``models`` has the first block of each block's kind.
    """
    units = []
    for block, copies in Counter(models).items():
        module = f"{top}_partition{block}"
        units.append(Unit(home, platform, module, f"{nickname}_{module}", block, copies))
    return [*units, Unit(home, platform, top, nickname, None)]


def models_in(manifest: Mapping[str, Any]) -> list[int]:
    return list(manifest.get("models", range(manifest["k"])))


def read_units(home: Path) -> list[Unit]:
    found = read_figures(home / MANIFEST, "nickname")
    return units_of(
        safe_path(home), found["platform"], found["design"], found["nickname"], models_in(found)
    )
