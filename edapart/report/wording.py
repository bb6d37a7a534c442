"""What the summary and the page both say, from the content of report.json."""

from typing import Any

from edapart.problem.resources import STANDARD_CELLS
from edapart.report.numbers import counted, pretty, runs, some_of

Report = dict[str, Any]


def unit_of(report: Report, resource: Report) -> str:
    is_area = resource is report["resources"][0] or resource["name"] == STANDARD_CELLS
    return report["weight_unit"] if is_area else ""


def outside(resource: Report) -> list[bool]:
    """By block: whether it breaks a bound."""
    rows = zip(resource["lower"], resource["block_weights"], resource["upper"], strict=True)
    return [not lower <= weight <= upper for lower, weight, upper in rows]


def common_bounds(resource: Report) -> str | None:
    """The bounds, if all blocks have the same."""
    if len(set(resource["lower"])) > 1 or len(set(resource["upper"])) > 1:
        return None
    return bounds(resource, 0)


def bounds(resource: Report, block: int) -> str:
    lower, upper = resource["lower"][block], resource["upper"][block]
    return f"{pretty(lower)} to {pretty(upper)}" if lower else f"up to {pretty(upper)}"


def physical_cells(report: Report) -> str:
    if not report["physical_cells"]:
        return ""
    unit = report["weight_unit"]
    area = f", {pretty(report['physical_weight'])} {unit}" if unit else ""
    cells = counted(report["physical_cells"], "physical cell")
    return f"{cells} (fill, tap or ignored{area}) left out of the balance"


def clock_nets(report: Report) -> str:
    if not report["clock_nets"]:
        return ""
    sources = some_of(report["clock_sources"] or report["clock_nets"], 4)
    found = f"{counted(len(report['clock_nets']), 'clock net')} from {sources}"
    if not report["clock_nets_counted"]:
        return f"{found}: left out of the cut"
    if not report["clock_nets_cut"]:
        return f"{found}: none cut"
    return f"{found}: {report['clock_nets_cut']:,} cut; --ignore-clocks leaves clocks out"


def split_modules(report: Report) -> str:
    if "split_modules" not in report:
        return ""
    split = sorted(report["split_modules"], key=lambda entry: -sum(entry["cells"]))
    text = f"{len(split):,} of {counted(report['module_instances'], 'module instance')} split"
    return f"{text}: {some_of([entry['instance'] for entry in split], 2)}" if split else text


def change(report: Report) -> str:
    if not (previous := report.get("previous")):
        return ""
    renamed = previous["matched_by_structure"]
    matched = f"{counted(previous['matched'], 'cell')} matched"
    matched += f" ({renamed:,} by their neighbours)" if renamed else ""
    counts = ", ".join(f"{previous[what]:,} {what}" for what in ("new", "deleted", "moved"))
    changed = some_of(runs(previous["changed_blocks"], "-"), 16) or "none"
    return f"since the previous result: {matched}, {counts}\nblocks that changed: {changed}"


def placement(report: Report) -> str:
    if not (facts := report.get("placement")):
        return ""
    share = facts["cells_in_region"] / facts["cells_placed"]
    return (
        f"{share:.1%} of {counted(facts['cells_placed'], 'placed cell')} are in the block of their "
        f"region; straight lines would cut {pretty(facts['straight_cut'])}"
    )


def hint(report: Report) -> str:
    if report.get("hint_cut") is None or "previous" in report:
        return ""
    return f"{'hint' if report['hint_legal'] else 'illegal hint'} {pretty(report['hint_cost'])}"


def run_time(report: Report) -> str:
    seconds = report.get("seconds")
    return f"{seconds.get('total', seconds['search']):,.1f} s" if seconds else ""
