"""The files of package pins: a device's constraints, and the list of the board's wires."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from edapart.errors import InputError
from edapart.formats.fpga.pinout import Connection, DevicePort
from edapart.formats.text import read_text
from edapart.problem.board import Fpga

DEVICES, LINKS, JOINED = "devices", "links.csv", "board.v"
_COLUMNS = ["net", "from_device", "from_port", "from_pin", "to_device", "to_port", "to_pin", "via"]
# By family: the file's suffix, and its lines for a pin and for an I/O standard.
_DIALECTS = {
    "ice40": (".pcf", "set_io {port} {pin}\n", ""),
    "ecp5": (
        ".lpf",
        'LOCATE COMP "{port}" SITE "{pin}";\n',
        'IOBUF PORT "{port}" IO_TYPE={standard};\n',
    ),
    "xilinx": (
        ".xdc",
        "set_property PACKAGE_PIN {pin} [get_ports {{{port}}}]\n",
        "set_property IOSTANDARD {standard} [get_ports {{{port}}}]\n",
    ),
}


def constraints_file(fpga: Fpga, ports: Iterable[DevicePort]) -> tuple[str, str]:
    """Its suffix and its text."""
    suffix, on_pin, of_standard = _DIALECTS[fpga.family]
    lines = []
    for port in ports:
        form = on_pin if port.pin else "# {port} has no pin in the board file\n"
        form += of_standard * bool(fpga.io_standard)
        lines.append(form.format(port=port.name, pin=port.pin, standard=fpga.io_standard))
    return suffix, "".join(lines)


def links_text(connections: Iterable[Connection], devices: Sequence[str]) -> str:
    rows = [_COLUMNS]
    for wire, *ends, bridges in connections:
        via = " ".join(f"{devices[device]}:{first}:{second}" for device, first, second in bridges)
        sides = (text for end in ends for text in (devices[end.device], end.name, end.pin))
        rows.append([wire.name, *sides, via])
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
    return text.getvalue()


def read_links(path: Path) -> set[frozenset[tuple[str, str]]]:
    """The device and the port at both ends of each wire."""
    rows = list(csv.reader(read_text(path).splitlines()))
    for line, row in enumerate(rows or [[]], 1):
        if len(row) != len(_COLUMNS) or (line == 1) != (row == _COLUMNS):
            raise InputError(f"expected the columns {','.join(_COLUMNS)}", path, line)
    return {frozenset([(row[1], row[2]), (row[4], row[5])]) for row in rows[1:]}
