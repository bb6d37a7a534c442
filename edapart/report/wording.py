"""What the summary and the page both say, from the content of report.json."""

from collections.abc import Sequence

from edapart.problem.resources import STANDARD_CELLS
from edapart.problem.sizes import CELLS
from edapart.report.numbers import counted, pretty, runs, some_of
from edapart.report.record import BlockKind, Report, Resource


def unit_of(report: Report, resource: Resource) -> str:
    is_area = resource is report.resources[0] or resource.name == STANDARD_CELLS
    return report.weight_unit if is_area else ""


def outside(resource: Resource) -> list[bool]:
    """By block: whether it breaks a bound."""
    rows = zip(resource.lower, resource.block_weights, resource.upper, strict=True)
    return [not lower <= weight <= upper for lower, weight, upper in rows]


def is_bounded(report: Report, resource: Resource) -> bool:
    return report.k == 1 or any(resource.lower) or min(resource.upper) < resource.total


def common_bounds(resource: Resource) -> str | None:
    """The bounds, if all blocks have the same."""
    if len(set(resource.lower)) > 1 or len(set(resource.upper)) > 1:
        return None
    return bounds(resource, 0)


def bounds(resource: Resource, block: int) -> str:
    lower, upper = resource.lower[block], resource.upper[block]
    return f"{pretty(lower)} to {pretty(upper)}" if lower else f"up to {pretty(upper)}"


def physical_cells(report: Report) -> str:
    if not report.physical_cells:
        return ""
    unit = report.weight_unit
    area = f", {pretty(report.physical_weight)} {unit}" if unit else ""
    cells = counted(report.physical_cells, "physical cell")
    return f"{cells} (fill, tap or ignored{area}) left out of the balance"


def clock_nets(report: Report) -> str:
    if not report.clock_nets:
        return ""
    sources = some_of(report.clock_sources or report.clock_nets, 4)
    found = f"{counted(len(report.clock_nets), 'clock net')} from {sources}"
    if not report.clock_nets_counted:
        return f"{found}: left out of the cut"
    if not report.clock_nets_cut:
        return f"{found}: none cut"
    return f"{found}: {report.clock_nets_cut:,} cut; --ignore-clocks leaves clocks out"


def split_modules(report: Report) -> str:
    if not (hierarchy := report.hierarchy):
        return ""
    split = sorted(hierarchy.split_modules, key=lambda entry: -sum(entry.cells))
    text = f"{len(split):,} of {counted(hierarchy.module_instances, 'module instance')} split"
    return f"{text}: {some_of([entry.instance for entry in split], 2)}" if split else text


def change(report: Report) -> str:
    if not (previous := report.previous):
        return ""
    renamed = previous.matched_by_structure
    matched = f"{counted(previous.matched, 'cell')} matched"
    matched += f" ({renamed:,} by their neighbours)" if renamed else ""
    counts = f"{previous.new:,} new, {previous.deleted:,} deleted, {previous.moved:,} moved"
    changed = previous.changed_blocks
    which = f"only {'block' if len(changed) == 1 else 'blocks'} {some_of(runs(changed, '-'), 16)}"
    which = "every block" if len(changed) == report.k else which if changed else "no block"
    return f"since the previous result: {matched}, {counts}\n{which} changed"


def placement(report: Report) -> str:
    if not (facts := report.placement):
        return ""
    share = facts.cells_in_region / facts.cells_placed
    return (
        f"{share:.1%} of {counted(facts.cells_placed, 'placed cell')} are in the block of their "
        f"region; straight lines would cut {pretty(facts.straight_cut)}"
    )


def hint(report: Report) -> str:
    if not (search := report.search) or search.hint_cost is None or report.previous:
        return ""
    source = "the given partition" if search.hint == "given" else f"the hint from {search.hint}"
    when = "" if search.hint_legal else " before it was made to meet the constraints"
    return f"{source} had {report.objective} {pretty(search.hint_cost)}{when}"


def run_time(report: Report) -> str:
    return f"{report.search.seconds['total']:,.1f} s" if report.search else ""


def block_name(report: Report, block: int) -> str:
    if report.board:
        return report.board.devices[block].name
    return "top" if block == report.k else str(block)


def block_counts(report: Report) -> dict[str, list[int]]:
    """Those that are no resource, which has a column of its own."""
    counts = {"macros": report.block_macros, "ports": report.block_ports}
    is_resource = report.resources[-1].name == CELLS and not report.board
    return counts if is_resource else {CELLS: report.block_cells, **counts}


def shared_kinds(report: Report) -> str:
    modules = report.modules
    if not modules or (len(modules.kinds) == report.k and not modules.top_cells):
        return ""
    top = f"; {modules.top_cells:,} more stay in the top" * bool(modules.top_cells)
    return (
        f"{counted(report.k, 'block')} of {counted(len(modules.kinds), 'kind')}: "
        f"{modules.cells_to_build:,} of their {counted(sum(report.block_cells), 'cell')} "
        f"are to build{top}"
    )


def kind_columns(kinds: Sequence[BlockKind]) -> list[list[str]]:
    """Each begins with its title. A figure that no library gives is left out."""
    columns = [
        ["module", *(kind.module for kind in kinds)],
        ["copies", *(f"{kind.copies:,}" for kind in kinds)],
        ["cells", *(f"{kind.cells:,}" for kind in kinds)],
        ["ports", *(f"{kind.ports:,}" for kind in kinds)],
    ]
    for title, form, values in (
        ("pins/um", ".2f", [kind.pins_per_um for kind in kinds]),
        ("at flip-flops", ".0%", [kind.registered_ports for kind in kinds]),
    ):
        if any(value is not None for value in values):
            columns.append([title, *("" if v is None else format(v, form) for v in values)])
    return columns


def slack_lines(report: Report) -> list[str]:
    if not (timing := report.timing):
        return []
    unit, lost = timing.unit, timing.worst_slack_before - timing.worst_slack
    worst = f"fell by {lost:.4g} {unit}, to" if lost > 0 else "stays at"
    crossing = f"a {'hop' if report.board else 'crossing'} costs {timing.crossing_delay:.4g} {unit}"
    estimated = "" if timing.delays == "OpenSTA" else "; from plain cell delays"
    return [
        f"worst slack {worst} {timing.worst_slack:.5g} {unit} ({crossing}{estimated})",
        f"total negative slack is {timing.total_slack:.5g} {unit}, and was "
        f"{timing.total_slack_before:.5g}; {timing.failing_endpoints:,} of "
        f"{counted(timing.endpoints, 'endpoint')} fail ({timing.failing_endpoints_before:,} did)",
    ]


def worst_path_line(report: Report) -> str:
    if not report.timing:
        return ""
    path = report.timing.worst_paths[0]
    route = " > ".join(block_name(report, block) for block in path.blocks)
    noun = "" if report.board else "block " if len(path.blocks) == 1 else "blocks "
    return f"worst path: {path.start} to {path.end}" + f", in {noun}{route}" * bool(route)
