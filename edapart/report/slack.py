"""What both reports say of the slack."""

from edapart.report.numbers import counted
from edapart.report.wording import Report


def slack_lines(report: Report) -> list[str]:
    if not (timing := report.get("timing")):
        return []

    def change(key: str) -> str:
        return f"{timing[f'{key}_before']:.5g} before, {timing[key]:.5g} {timing['unit']} after"

    delay = timing["crossing_delay"]
    lost = (timing["worst_slack_before"] - timing["worst_slack"]) / delay
    estimated = "" if timing["delays"] == "OpenSTA" else ", by plain cell delays"
    failing = f"{timing['failing_endpoints']:,} of {counted(timing['endpoints'], 'endpoint')} fail"
    return [
        f"worst slack: {change('worst_slack')}; lost {lost:.1f} crossings of {delay:.4g}"
        + estimated,
        f"total negative slack: {change('total_slack')}; {failing}, "
        f"{timing['failing_endpoints_before']:,} before",
    ]


def worst_path_line(report: Report) -> str:
    if not (timing := report.get("timing")):
        return ""
    path = timing["worst_paths"][0]
    route = " > ".join(map(str, path["blocks"]))
    noun = "block" if len(path["blocks"]) == 1 else "blocks"
    return f"worst path: {path['start']} to {path['end']}" + f", in {noun} {route}" * bool(route)
