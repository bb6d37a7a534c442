"""What both reports say of the slack."""

from edapart.report.numbers import counted
from edapart.report.record import Report
from edapart.report.wording import block_name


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
