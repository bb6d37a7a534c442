"""Carry the rows, tracks, fixed cells, blockages and regions of the user's DEF into ours."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from edapart.flow.chip.user_floor import UserDef
from edapart.flow.floorplan.box import Box
from edapart.formats.def_layout import Layout, Row, TrackSet
from edapart.formats.def_writer import DefDesign, def_text, tracks_within
from edapart.netlist.namespace import Namespace

GIVEN_FILE = "given.def"  # in the floorplan's folder, for the chip step


def given_text(floor: DefDesign, given: Layout) -> bytes:
    """What ``UserDef`` needs of the user's file, on the die of ``floor``."""
    return def_text(
        replace(
            floor,
            rows=floor.rows._replace(orientations=()),
            tracks=(),
            stated_rows=given.rows,
            stated_tracks=given.track_sets,
            components=given.fixed,
            regions=given.regions,
            groups=given.groups,
            blockages=given.blockages,
        )
    )


def with_user_parts(
    chip: DefDesign, user: UserDef, loose: Sequence[int], keepouts: Sequence[Box]
) -> DefDesign:
    """The ``loose`` cells were fixed only to their block's placer.

    ``keepouts`` are those of the macros that the floorplan placed, in the DEF's units.
    """
    given, parts = user.given, list(chip.components)
    for cell in loose:
        parts[cell] = parts[cell]._replace(status="PLACED")
    for cell, part in user.fixed.items():
        parts[cell] = part._replace(name=parts[cell].name)
    parts += user.others
    # A blockage that goes with a cell which has moved is now one of the die.
    names = {part.name: parts[cell].name for cell, part in user.fixed.items()}
    names |= {part.name: part.name for part in user.others}
    blockages = []
    for blockage in given.blockages:
        options = dict(blockage.options)
        if owner := names.get(str(options.pop("COMPONENT", ""))):
            options["COMPONENT"] = owner
        blockages.append(blockage._replace(options=options))
    space = Namespace(row.name for row in given.rows)
    return replace(
        chip,
        stated_rows=[
            piece._replace(name=space.claim(row.name)) if number else piece
            for row in given.rows
            for number, piece in enumerate(_around(row, user.site_size(row.site), keepouts))
        ],
        stated_tracks=given.track_sets,
        components=parts,
        regions=given.regions,
        groups=user.groups(),
        blockages=blockages,
    )


def tracks_in_block(floor: DefDesign, given: Layout) -> list[TrackSet]:
    """Those of the user's tracks that run through a block."""
    widths, found = {own.layer: own.wire_width for own in floor.tracks}, []
    for own in given.track_sets:
        if own.layer in widths and own.step > 0:
            lines = tracks_within(floor.outline, own.axis, own.start, own.step, widths[own.layer])
            first = max(lines.start, own.start)
            if lines := range(
                first, min(lines.stop, own.start + own.num_tracks * own.step), own.step
            ):
                found.append(own._replace(start=first, num_tracks=len(lines)))
    return found


def _around(row: Row, site: tuple[int, int], keepouts: Sequence[Box]) -> Iterator[Row]:
    """The pieces of the row whose sites lie in none of the keepouts."""
    is_column = row.num_rows > 1 and row.num_sites == 1
    along, across, origin = int(is_column), int(not is_column), (row.x, row.y)
    counts, steps = (row.num_sites, row.num_rows), (row.step or site[0], row.rise or site[1])
    end = origin[across] + (counts[across] - 1) * steps[across] + site[across]
    cuts = sorted(
        (
            (box[along] - origin[along] - site[along]) // steps[along] + 1,
            -((origin[along] - box[along + 2]) // steps[along]),
        )
        for box in keepouts
        if box[across] < end and origin[across] < box[across + 2]
    )
    first = 0
    for low, high in [*cuts, (counts[along], counts[along])]:
        if (count := min(low, counts[along]) - first) > 0:
            start = origin[along] + first * steps[along]
            yield (
                row._replace(y=start, num_rows=count)
                if is_column
                else row._replace(x=start, num_sites=count)
            )
        first = max(first, high)
