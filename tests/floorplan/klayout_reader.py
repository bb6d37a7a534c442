"""Print what KLayout finds in DEF files, as JSON in um. KLayout is GPL: run this, never import it.

python klayout_reader.py LEF... -- DEF...
"""

import json
import sys

import klayout.db as db


def read(path, lefs):
    options = db.LoadLayoutOptions()
    config = options.lefdef_config
    config.lef_files, config.read_lef_with_def, config.dbu = lefs, False, 0.0005
    config.instance_property_name = config.pin_property_name = "name"
    config.macro_resolution_mode = 1
    layout = db.Layout()
    layout.read(path, options)
    top = max(
        layout.top_cells(),
        key=lambda cell: (
            sum(not cell.shapes(i).is_empty() for i in layout.layer_indexes())
            + 100 * cell.child_instances()
        ),
    )
    layers = {layout.get_info(index).name: index for index in layout.layer_indexes()}

    def corners(box):
        return [round(side, 4) for side in (box.left, box.bottom, box.right, box.top)]

    return {
        "die": corners(next(top.shapes(layers["OUTLINE"]).each()).dbbox()),
        "cells": {
            cell.property("name"): [cell.cell.name, *corners(cell.dbbox(layers["OUTLINE"]))]
            for cell in top.each_inst()
        },
        "pins": {
            shape.property("name"): [name.removesuffix(".PIN"), *corners(shape.dbbox())]
            for name, index in layers.items()
            if name.endswith(".PIN")
            for shape in top.shapes(index).each()
        },
    }


if __name__ == "__main__":
    split = sys.argv.index("--")
    print(json.dumps([read(path, sys.argv[1:split]) for path in sys.argv[split + 1 :]]))
