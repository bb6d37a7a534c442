"""Read every SDC file of the open platforms of OpenROAD-flow-scripts, and time a design with it.

python -m benchmarks.sdc_files FLOW_HOME

Few of those designs have a netlist at hand. So each file gets a stand-in, which grows until it has
the ports, cells and pins that the file asks for. Each of them clocks a flip-flop.
"""

import argparse
import os
import tempfile
from ast import literal_eval
from collections import defaultdict
from contextlib import suppress
from itertools import islice, pairwise
from pathlib import Path
from unittest.mock import patch

import edapart
from edapart.formats.sdc import reader

LIBRARY = Path(__file__).resolve().parents[1] / "designs/library/cells.lib"
ROUNDS = 2  # a file may stop at the first name that it misses


def module(name, ports, body=""):
    head = ", ".join(f"\\{port} " for port in ports)
    flops = (
        f"inout \\{port} ; wire n{n}; DFF_X1 r{n} (.CK(\\{port} ), .D(n{n}), .Q(n{n}));\n"
        for n, port in enumerate(ports)
    )
    return f"module {name}({head});\n{''.join(flops)}{body}endmodule\n"


def stand_in(missed):
    ports, pins = {"any"}, defaultdict(set)
    for kind, _, name in (what.partition(" ") for what in missed):
        if kind in ("port", "object", "cell", "pin"):
            name = literal_eval(name).replace("\\", "").replace("*", "0")
            if kind in ("port", "object"):
                ports.add(name)
            else:
                cell, _, pin = name.rpartition("/") if kind == "pin" else (name, "", "any")
                pins[cell].add(pin)
    inner = "".join(module(f"m{n}", sorted(own)) for n, own in enumerate(pins.values()))
    instances = "".join(f"m{n} \\{cell} ();\n" for n, cell in enumerate(pins))
    return inner + module("top", sorted(ports), instances)


def libraries(text, platform):
    """Ours, and the platform's that have the driving cells."""
    words, found = text.split(), [LIBRARY]
    for cell in {b for a, b in pairwise(words) if a == "-lib_cell"}:
        having = (path for path in sorted(platform.glob("lib/*.lib")) if cell in path.read_text())
        found += islice(having, 1)
    return list(dict.fromkeys(found))


def warnings_of(path, platform, netlist):
    os.environ["PLATFORM_DIR"], missed = str(platform), []
    for _ in range(ROUNDS):
        netlist.write_text(stand_in(missed))
        design = edapart.read(netlist, lib=LIBRARY).source
        with patch.object(reader._Reader, "_miss", missed.append), suppress(edapart.InputError):
            reader.read_sdc(path, design)
    netlist.write_text(stand_in(missed))
    return edapart.read(netlist, lib=libraries(path.read_text(), platform), sdc=path).warnings


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("flow", type=Path)
    flow, read, count = parser.parse_args().flow.resolve(), 0, 0
    os.environ["SDC_FILE_EXTRA"] = str(flow / "designs/src/mock-array/util.tcl")
    for path in sorted(flow.glob("designs/**/*.sdc")):
        if (platform := flow / "platforms" / path.relative_to(flow).parts[1]).is_dir():
            count += 1
            try:
                with tempfile.TemporaryDirectory() as folder:
                    said = warnings_of(path, platform, Path(folder, "top.v"))
                read += 1
            except edapart.EdapartError as error:
                said = [f"REFUSED: {error}"]
            print(path.relative_to(flow), *(f"\n    {line[:300]}" for line in said), flush=True)
    print(f"{read} of {count} files are read")


if __name__ == "__main__":
    main()
