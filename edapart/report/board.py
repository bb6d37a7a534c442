"""What the summary and the page say of a board."""

from edapart.report.numbers import counted, pretty
from edapart.report.wording import Report

_MOST_LINKS = 8


def use_text(use: Report) -> str:
    return pretty(use["used"]) + ("" if use["limit"] is None else f" of {pretty(use['limit'])}")


def share(use: Report) -> float:
    """Of the limit; 0 if there is none."""
    if use["limit"] is None:
        return 0.0
    return use["used"] / use["limit"] if use["limit"] else 2.0 * bool(use["used"])


def device_uses(report: Report) -> dict[str, list[Report]]:
    """By title: each device's use of the resources that the design needs, and of pins."""
    devices = report["board"]["devices"]
    names = [resource["name"] for resource in report["resources"] if resource["total"]]
    uses = {name: [device["resources"][name] for device in devices] for name in names}
    return uses | {"pins" + " (board)" * ("pins" in uses): [d["pins"] for d in devices]}


def device_columns(report: Report) -> list[list[str]]:
    """A table with a line a device, as columns under their titles."""
    devices = report["board"]["devices"]
    columns = [["device", *(device["name"] for device in devices)]]
    columns += [[title, *map(use_text, uses)] for title, uses in device_uses(report).items()]
    columns.append(["cells", *map(pretty, report["block_cells"])])
    if report["board"]["replicas"]:
        columns.append(["replicas", *(pretty(device["replicas"]) for device in devices)])
    return columns


def busiest_links(report: Report) -> list[Report]:
    links = report["board"]["links"]
    return sorted(links, key=lambda link: (-share(link["wires"]), -link["wires"]["used"]))


def link_lines(report: Report) -> list[str]:
    links = [link for link in busiest_links(report) if link["wires"]["used"]]
    lines = [
        f"link {' to '.join(link['between'])}: {use_text(link['wires'])} wires"
        for link in links[:_MOST_LINKS]
    ]
    if (rest := len(links) - _MOST_LINKS) > 0:
        lines.append(f"and {counted(rest, 'more link')} in use; report.json has each")
    return [*lines, routes_and_replicas(report)]


def routes_and_replicas(report: Report) -> str:
    longest, replicas = report["board"]["longest_route"], report["board"]["replicas"]
    text = f"the longest route has {counted(longest['used'], 'hop')}"
    text += "" if longest["limit"] is None else f" of {longest['limit']} allowed"
    return text + f"; {counted(replicas, 'replica')}" * bool(replicas)
