"""The content of report.json, as records. docs/output.md says what each field means."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

FORMAT_VERSION = 1


class Resource(NamedTuple):
    name: str
    total: float
    imbalance: float
    block_weights: list[float]
    lower: list[float]
    upper: list[float]


class PairCut(NamedTuple):
    blocks: list[int]
    cut: float


class LargeNet(NamedTuple):
    name: str
    pins: int


class SplitModule(NamedTuple):
    instance: str
    module: str
    blocks: list[int]
    cells: list[int]


class Hierarchy(NamedTuple):
    kept_instances: int
    module_instances: int
    split_modules: list[SplitModule]


class BlockKind(NamedTuple):
    module: str
    blocks: list[int]
    copies: int
    cells: int
    ports: int
    pins_per_um: float | None
    registered_ports: float | None


class Modules(NamedTuple):
    block_modules: list[str]
    cells_to_build: int
    top_cells: int
    kinds: list[BlockKind]


class TimedPath(NamedTuple):
    start: str
    end: str
    blocks: list[int]
    cells: list[int]
    slack_before: float
    slack: float


class Histogram(NamedTuple):
    edges: list[float]
    before: list[int]
    after: list[int]


class Timing(NamedTuple):
    worst_slack_before: float
    worst_slack: float
    total_slack_before: float
    total_slack: float
    endpoints: int
    failing_endpoints_before: int
    failing_endpoints: int
    crossing_delay: float
    period: float | None
    unit: str
    delays: str
    histogram: Histogram
    worst_paths: list[TimedPath]


class Use(NamedTuple):
    used: float
    limit: float | None


class Device(NamedTuple):
    name: str
    resources: dict[str, Use]
    pins: Use
    replicas: int
    family: str | None
    feedthroughs: float


class Link(NamedTuple):
    between: list[str]
    wires: Use


class Route(NamedTuple):
    devices: list[str]
    wires: float


class BoardClock(NamedTuple):
    net: str
    source: str
    device: str
    used_on: list[str]
    buffered_on: list[str]


class BoardFigures(NamedTuple):
    hops: float
    replicas: int
    longest_route: Use
    devices: list[Device]
    links: list[Link]
    routes: list[Route]
    clocks: list[BoardClock]


class Following(NamedTuple):
    cells_placed: int
    cells_in_region: int
    cells_not_placed: int
    names_not_in_design: int
    straight_cut: float
    region_cells: list[int]
    region_cells_staying: list[int]


class Move(NamedTuple):
    cell: str
    from_: int
    to: int


class Changes(NamedTuple):
    matched: int
    matched_by_structure: int
    new: int
    deleted: int
    moved: int
    moves: list[Move]
    changed_blocks: list[int]


class Step(NamedTuple):
    seconds: float
    stage: str
    cut: float
    cost: float


@dataclass(kw_only=True)
class Search:
    preset: str
    seed: int
    parameters: dict[str, int]
    hint_options: dict[str, str]
    hint: str | None
    hint_cut: float | None
    hint_cost: float | None
    hint_legal: bool | None
    seconds: dict[str, float]
    history: list[Step]
    jobs: int
    interrupted: bool


@dataclass(kw_only=True)
class Report:
    format_version: int = FORMAT_VERSION
    design: str
    k: int
    objective: str
    cost: float
    cut: float
    legal: bool
    violations: list[str]
    cut_nets: int
    weighted: bool
    km1: float
    soed: float
    block_weights: list[float]
    block_cells: list[int]
    block_macros: list[int]
    block_ports: list[int]
    total_weight: float
    weight_unit: str
    resources: list[Resource]
    targets: list[float]
    pair_cuts: list[PairCut]
    vertices: int
    cells: int
    physical_cells: int
    physical_weight: float
    nets: int
    pins: int
    fixed_vertices: int
    groups: int
    largest_nets: list[LargeNet]
    clock_nets: list[str]
    clock_sources: list[str]
    clock_nets_counted: int
    clock_nets_cut: int
    advice: list[str]
    warnings: list[str]
    versions: dict[str, str]
    # The file leaves out those of these that are None.
    modules: Modules | None = None
    hierarchy: Hierarchy | None = None
    timing: Timing | None = None
    family: str | None = None
    board: BoardFigures | None = None
    placement: Following | None = None
    moved: int | None = None
    previous: Changes | None = None
    search: Search | None = None


def as_json(report: Report) -> dict[str, Any]:
    """It shares the lists and dicts of plain values, so what writing adds to them shows in both."""
    content = {key: value for key, value in _plain(report).items() if value is not None}
    for part in ("modules", "hierarchy", "search"):  # the file has their keys at its top
        content |= content.pop(part, {})
    return content


def shares_blocks(content: Mapping[str, Any]) -> bool:
    """Whether a report.json is of blocks that have copies, or of a top that has cells."""
    return bool(content.get("top_cells")) or any(k["copies"] > 1 for k in content.get("kinds", ()))


def devices_in(content: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Of a report.json; none unless it is on a board."""
    return content.get("board", {}).get("devices", [])


def has_fpgas(content: Mapping[str, Any]) -> bool:
    return any(device.get("family") for device in devices_in(content))


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | Report | Search):
        names = getattr(value, "_fields", None) or [field.name for field in fields(value)]  # type: ignore[arg-type]
        return {name.rstrip("_"): _plain(getattr(value, name)) for name in names}
    if isinstance(value, list) and value and isinstance(value[0], tuple):
        return list(map(_plain, value))
    if isinstance(value, dict) and isinstance(next(iter(value.values()), None), tuple):
        return {key: _plain(item) for key, item in value.items()}
    return value
