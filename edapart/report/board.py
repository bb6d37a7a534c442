"""What the summary and the page say of a board."""

from edapart.report.numbers import counted, pretty
from edapart.report.record import BoardClock, BoardFigures, Link, Report, Use

_MOST_LINKS, _MOST_CLOCKS = 8, 4


def use_text(use: Use) -> str:
    return pretty(use.used) + ("" if use.limit is None else f" of {pretty(use.limit)}")


def share(use: Use) -> float:
    """Of the limit; 0 if there is none."""
    if use.limit is None:
        return 0.0
    return use.used / use.limit if use.limit else 2.0 * bool(use.used)


def device_uses(report: Report, board: BoardFigures) -> dict[str, list[Use]]:
    """By title: each device's use of the resources that the design needs, and of pins."""
    devices = board.devices
    names = [resource.name for resource in report.resources if resource.total]
    if all(device.family for device in devices):  # the weight would repeat the cells
        names = [n for n in names if n != "weight" or any(d.resources[n].limit for d in devices)]
    uses = {name: [device.resources[name] for device in devices] for name in names}
    return uses | {"pins" + " (board)" * ("pins" in uses): [d.pins for d in devices]}


def device_columns(report: Report, board: BoardFigures) -> list[list[str]]:
    """A table with a line a device, as columns under their titles."""
    devices = board.devices
    columns = [["device", *(device.name for device in devices)]]
    columns += [[title, *map(use_text, uses)] for title, uses in device_uses(report, board).items()]
    columns.append(["cells", *map(pretty, report.block_cells)])
    if any(device.feedthroughs for device in devices):
        columns.append(["feedthroughs", *(pretty(device.feedthroughs) for device in devices)])
    if board.replicas:
        columns.append(["replicas", *(pretty(device.replicas) for device in devices)])
    return columns


def busiest_links(board: BoardFigures) -> list[Link]:
    return sorted(board.links, key=lambda link: (-share(link.wires), -link.wires.used))


def link_lines(board: BoardFigures) -> list[str]:
    links = [link for link in busiest_links(board) if link.wires.used]
    lines = [
        f"link {' to '.join(link.between)}: {use_text(link.wires)} wires"
        for link in links[:_MOST_LINKS]
    ]
    if (rest := len(links) - _MOST_LINKS) > 0:
        lines.append(f"and {counted(rest, 'more link')} in use; report.json has each")
    lines += [routes_and_replicas(board), *map(clock_line, board.clocks[:_MOST_CLOCKS])]
    if (rest := len(board.clocks) - _MOST_CLOCKS) > 0:
        lines.append(f"and {counted(rest, 'more clock')}; report.json has each")
    return lines


def clock_line(clock: BoardClock) -> str:
    source = "enters" if clock.source == clock.net else f"comes from {clock.source}"
    text = f"clock {clock.net} {source} on {clock.device}"
    bare = [device for device in clock.used_on if device not in clock.buffered_on]
    for how, devices in (("with a buffer", clock.buffered_on), ("with no buffer", bare)):
        text += f"; used {how} on {', '.join(devices)}" * bool(devices)
    return text


def routes_and_replicas(board: BoardFigures) -> str:
    longest, replicas = board.longest_route, board.replicas
    text = f"the longest route has {counted(int(longest.used), 'hop')}"
    text += "" if longest.limit is None else f" of {longest.limit} allowed"
    return text + f"; {counted(replicas, 'replica')}" * bool(replicas)
