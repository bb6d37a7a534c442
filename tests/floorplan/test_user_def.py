"""The rows, tracks, fixed cells, blockages and fences of a user's DEF, judged on chip.def alone."""

import itertools
import re
import shutil

import numpy as np
import pytest

from tests.floorplan.support import assemble, floorplan, record, ring_netlist, step, write_partition
from tests.flows.support import LIBS, needs_openroad

pytest.importorskip("coloquinte")

SITE, ROW = 200, 1600
SIZES = {
    "NAND2_X1": (600, ROW),
    "INV_X1": (400, ROW),
    "RAM64X16": (24000, 16000),
    "DFF_X1": (3400, ROW),
    "LOGO": (5000, 3000),
    "TAP": (200, ROW),
    "BUMP": (0, 0),
}
MORE_LEF = """SITE corner CLASS PAD ; SIZE 1.6 BY 1.6 ; END corner
SITE double CLASS CORE ; SIZE 0.2 BY 3.2 ; END double
MACRO LOGO CLASS BLOCK ; SIZE 5 BY 3 ; END LOGO
MACRO TAP CLASS CORE WELLTAP ; SIZE 0.2 BY 1.6 ; SITE core ; END TAP
MACRO BUMP CLASS COVER BUMP ; SIZE 30 BY 30 ; END BUMP
"""


def rows(count=12, sites=140, *, step=SITE, rise=ROW, turns=("N", "FS")):
    return [
        f"ROW r{i} core 2000 {1600 + i * rise} {turn} DO {sites} BY 1 STEP {step} 0"
        for i, turn in zip(range(count), itertools.cycle(turns))
    ]


def section(name, *entries):
    return f"{name} {len(entries)} ;\n" + "".join(f"- {e} ;\n" for e in entries) + f"END {name}\n"


def write_def(folder, statements, *sections, die="( 0 0 ) ( 64000 48000 )"):
    head = ["VERSION 5.8", "DESIGN top", "UNITS DISTANCE MICRONS 1000", f"DIEAREA {die}"]
    lines = "".join(f"{statement} ;\n" for statement in [*head, *statements])
    (folder / "my.def").write_text(lines + "".join(sections) + "END DESIGN\n")


def plan(folder, *options, status=0):
    lef = ["--lef", folder / "more.lef"]
    return floorplan(folder, "--def", folder / "my.def", *lef, *options, status=status)


def build(folder, *options, placer="coloquinte"):
    said, lef = plan(folder), ["--lef", folder / "more.lef"]
    for block in range(3):
        output = ["--block", block, "-o", folder / f"place/block{block}.json", "--placer", placer]
        step(folder, "place", "--floorplan", folder / "floorplan", *output, "--lib", LIBS[0])
    assemble(folder, *lef, *options)
    return said, (folder / "chip/chip.def").read_text()


def components(text):
    """By name: the box, the orientation and the status."""
    found = {}
    pattern = (
        r"- (\S+) (\w+) (?:\+ SOURCE DIST )?\+ (PLACED|FIXED|COVER) \( (-?\d+) (-?\d+) \) (\w+)"
    )
    for name, kind, status, x, y, turn in re.findall(pattern, text):
        width, height = SIZES[kind][:: -1 if turn[-1] in "EW" else 1]
        found[name] = (int(x), int(y), int(x) + width, int(y) + height), turn, status
    return found


def meet(a, b):
    return max(a[0], b[0]) < min(a[2], b[2]) and max(a[1], b[1]) < min(a[3], b[3])


def check_legal(folder, text, keep_off=()):
    """Every loose cell lies on a site of the user's rows. What the user fixed is as it was."""
    given, parts = (folder / "my.def").read_text(), components(text)
    assert components(given).items() <= parts.items() and len(parts) >= 124
    sites = {}
    pattern = r"ROW \S+ core (\d+) (\d+) (\w+) DO (\d+) BY (\d+) STEP (\d+) (\d+)"
    for x, y, turn, *numbers in re.findall(pattern, given):
        across, upward, step, rise = map(int, numbers)
        for i, j in itertools.product(range(across), range(upward)):
            sites[int(x) + i * step, int(y) + j * rise] = turn in ("FS", "S"), step or SITE
    ours = {name: part for name, part in parts.items() if name not in components(given)}
    for name, (box, turn, _) in ours.items():
        assert not any(meet(box, other) for other in keep_off), name
        assert not any(meet(box, part[0]) for other, part in parts.items() if other != name), name
        if "ram" not in name:
            is_flipped, step = sites[box[:2]]
            assert is_flipped == (turn in ("FS", "S")), name
            assert all((x, box[1]) in sites for x in range(box[0], box[2], step)), name
    return parts


def row_lines(text):
    return re.findall(r"^(ROW .*) ;", text, re.M)


def partitioned(factory, macros):
    folder = factory.mktemp("user")
    write_partition(folder, ring_netlist(clusters=3, macros=macros), k=3)
    (folder / "more.lef").write_text(MORE_LEF)
    return folder


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    return [partitioned(tmp_path_factory, macros) for macros in ((), (0,))]


@pytest.fixture
def plain(sources, tmp_path):
    return shutil.copytree(sources[0], tmp_path / "plain")


@pytest.fixture
def with_ram(sources, tmp_path):
    return shutil.copytree(sources[1], tmp_path / "ram")


PAD_ROWS = [
    "ROW sw corner 0 0 N DO 1 BY 1 STEP 1600 0",
    "ROW west corner 0 1600 E DO 1 BY 8 STEP 0 1600",
    "ROW tall double 2000 1600 N DO 140 BY 1 STEP 200 0",
]
ROWS = {
    "among the rows of other sites, in any order": PAD_ROWS + rows()[::-1],
    "all upright": rows(turns=("N",)),
    "mirrored": rows(turns=("S", "FN", "FN")),
    "with gaps between the sites": rows(sites=80, step=400),
    "with gaps between the rows": rows(rise=2000),
    "every second one": rows(rise=3200, turns=("FS",)),
    "as an L": rows(4) + rows(16, 30)[4:],
    "as columns": [
        f"ROW c{i} core {2000 + 200 * i} 1600 N DO 1 BY 9 STEP 0 1600" for i in range(99)
    ],
}


@pytest.mark.parametrize("kind", ROWS)
def test_rows_are_obeyed_and_stay_as_they_are(plain, kind):
    write_def(plain, ROWS[kind])
    said, text = build(plain)
    check_legal(plain, text)
    assert row_lines(text) == ROWS[kind]
    assert ("warning" in said) == ("between the sites" in kind), said


def test_a_row_off_the_grid_stays_empty_and_is_named(plain):
    write_def(plain, [*rows(6), "ROW odd core 2100 11200 N DO 100 BY 1 STEP 200 0"])
    said, text = build(plain)
    assert "my.def:11: 1 rows, such as odd, stay empty" in said and "ROW odd core 2100" in text
    check_legal(plain, text, [(0, 11200, 64000, 12800)])


def test_tracks_stay_as_given_and_pins_lie_on_them(plain):
    tracks = [
        "TRACKS X 10100 DO 60 STEP 200 MASK 2 SAMEMASK LAYER metal2",
        "TRACKS Y 300 DO 20 STEP 800 LAYER metal1",
        "TRACKS Y 500 DO 20 STEP 800 LAYER metal1",
    ]
    blockage = "LAYER metal3 + SPACING 100 RECT ( 0 0 ) ( 64000 9000 )"
    write_def(plain, rows() + tracks, section("BLOCKAGES", blockage))
    text = build(plain)[1]
    assert (
        re.findall(r"(TRACKS (?:X .* metal2|Y .* metal1)) ;", text) == tracks and blockage in text
    )
    pins = [pin for block in record(plain)["blocks"] for pin in block["pins"].values()]
    points = [
        (x * 1000 // record(plain)["scale"], y * 1000 // record(plain)["scale"], layer)
        for x, y, layer in pins
    ]
    assert len(points) > 20
    for x, y, layer in points:
        assert x in range(10100, 22100, 200) if layer == "metal2" else y > 9000


def crowded_def(folder, seed):
    """Return what no loose cell may touch, and the fence of the cells g1_1*."""
    rng = np.random.default_rng(seed)
    (logo, blocked, fenced, empty), turn = rng.permutation(4) * 7000 + 2000, rng.choice(["N", "E"])
    ys = (rng.integers(1600, 14000, 4) // 10 * 10).tolist()
    boxes = [(x, y, x + 6000, y + 6400) for x, y in zip((blocked, fenced, empty), ys, strict=False)]
    corners = ["( {} {} ) ( {} {} )".format(*box) for box in boxes]
    parts = [f"logo LOGO + FIXED ( {logo + 500} {ys[3]} ) {turn} + HALO SOFT 500 0 500 0"]
    parts += [
        f"tap{i} TAP + SOURCE DIST + FIXED ( 8800 {1600 + ROW * i} ) N" for i in range(0, 12, 2)
    ]
    parts += ["bump BUMP + COVER ( 0 0 ) N", "g2_7 NAND2_X1 + FIXED ( 15200 3200 ) S"]
    parts += ["g0_9 NAND2_X1 + FIXED ( 50030 40010 ) W"]
    write_def(
        folder,
        rows(),
        section("REGIONS", f"own {corners[1]} + TYPE FENCE", f"spare {corners[2]} + TYPE FENCE"),
        section("COMPONENTS", *parts, "g2_8 NAND2_X1 + REGION own"),
        section("BLOCKAGES", f"PLACEMENT {'+ SOFT ' * (seed % 2)}RECT {corners[0]}"),
        section("GROUPS", "members g1_1* g0_20 + REGION own"),
    )
    halo = logo, ys[3], logo + (6000 if turn == "N" else 4000), ys[3] + 3000
    return [boxes[0], boxes[2], halo], boxes[1]


@pytest.mark.parametrize(
    ("seed", "placer"),
    [
        *((seed, "coloquinte") for seed in range(3)),
        pytest.param(3, "openroad", marks=needs_openroad),
    ],
)
def test_fixed_cells_blockages_and_fences_are_obeyed_and_carried(plain, seed, placer):
    keep_off, fence = crowded_def(plain, seed)
    said, text = build(plain, "--regions", placer=placer)
    assert "outside their block's rectangle" in said
    parts = check_legal(plain, text, keep_off)
    members = {name for name in parts if re.fullmatch(r"g1_1\d?|g0_20|g2_8", name)}
    assert len(members) == 13
    for name, (box, _, status) in parts.items():
        is_inside = (
            fence[:2] <= box[:2] and fence[1] <= box[1] and min(np.subtract(fence, box)[2:]) >= 0
        )
        assert (
            is_inside and status == "PLACED"
            if name in members
            else name == "bump" or not meet(box, fence)
        )
    given = (plain / "my.def").read_text()
    for entry in re.findall(r"- (?:own|spare|logo|tap\d+|PLACEMENT) .*", given):
        assert entry in text
    groups = [group.split() for group in re.findall(r"(?s)- (.*?) ;", text.partition("GROUPS")[2])]
    assert {name for group in groups if group[-1] == "own" for name in group[1:-3]} == members
    listed = [name for group in groups for name in group[1:-3]]
    assert len(listed) == len(set(listed)) == 122
    assert row_lines(text) == rows()


def test_a_kept_floorplan_leaves_the_cells_of_a_fence_and_sees_a_new_blockage(plain):
    crowded_def(plain, 0)
    plan(plain)
    before = {path: path.read_bytes() for path in plain.glob("floorplan/*")}
    assert "kept floorplan" in plan(plain, "--keep")
    assert before == {path: path.read_bytes() for path in plain.glob("floorplan/*")}
    crowded_def(plain, 1)
    assert "made anew" in plan(plain, "--keep")
    floorplan(plain)
    assert not (plain / "floorplan/given.def").exists()


def test_a_partial_blockage_leaves_at_most_its_share(plain):
    box = (0, 0, 64000, 20000)
    write_def(
        plain, rows(), section("BLOCKAGES", "PLACEMENT + PARTIAL 40 RECT ( 0 0 ) ( 64000 20000 )")
    )
    parts = check_legal(plain, build(plain)[1])
    assert 0 < len({part[0][1] for part in parts.values() if meet(part[0], box)}) <= 0.4 * 11.5


@pytest.mark.parametrize("placer", ["coloquinte", pytest.param("openroad", marks=needs_openroad)])
@pytest.mark.parametrize(
    "fixed", ["logo LOGO + FIXED ( 9000 9000 ) N", "g0_ram0 RAM64X16 + FIXED ( 9010 9000 ) E"]
)
def test_a_macro_stays_or_goes_round_what_is_fixed(with_ram, fixed, placer):
    write_def(with_ram, rows(28, 300), section("COMPONENTS", fixed))
    text = build(with_ram, placer=placer)[1]
    ram = check_legal(with_ram, text)["g0_ram0"][0]
    pieces = [line.split() for line in row_lines(text)]
    boxes = [(int(p[3]), int(p[4]), int(p[3]) + SITE * int(p[7]), int(p[4]) + ROW) for p in pieces]
    assert len({piece[1] for piece in pieces}) == len(pieces)
    assert any(meet(ram, box) for box in boxes) == ("ram" in fixed)


def test_our_own_chip_with_its_regions_is_a_floorplan_too(with_ram):
    write_def(with_ram, rows(28, 300))
    first = build(with_ram, "--regions")[1]
    (with_ram / "my.def").write_text(re.sub(r"\+ PLACED \(.*", ";", first))
    text = build(with_ram)[1]
    check_legal(with_ram, text)
    assert row_lines(text) == row_lines(first)


@pytest.mark.parametrize(
    ("name", "place", "message"),
    [
        ("g2_7", "2000 1000", "'g2_7' is not where the DEF fixes it"),
        ("g2_8", "20 16", "'g2_8' lies outside its region 'own'"),
    ],
)
def test_the_chip_step_checks_the_held_cells(plain, name, place, message):
    write_def(
        plain,
        rows(),
        section("REGIONS", "own ( 20000 1600 ) ( 24000 4800 )"),
        section(
            "COMPONENTS", "g2_7 NAND2_X1 + FIXED ( 9000 1600 ) N", "g2_8 NAND2_X1 + REGION own"
        ),
        section("BLOCKAGES", "PLACEMENT RECT ( 0 0 ) ( 4000 9000 )"),
    )
    build(plain)
    placed = plain / "place/block2.pl"
    moved = f"{name} {place} : N"
    placed.write_text(re.sub(rf"^{name}\s.*", moved, placed.read_text(), flags=re.M))
    assert message in assemble(plain, "--lef", plain / "more.lef", status=2)


FENCE = section("REGIONS", "f ( 2000 1600 ) ( 3000 3200 ) + TYPE FENCE", "g ( 0 0 ) ( 9 9 )")
REFUSED = {
    ":18: fixes 'x', but no LEF file has the size of NONE": section(
        "COMPONENTS", "x NONE + FIXED ( 0 0 ) N"
    ),
    ":18: fixes 'g1_1' as INV_X1, but in the design it is NAND2_X1": section(
        "COMPONENTS", "g1_1 INV_X1 + FIXED ( 0 0 ) N"
    ),
    ":18: cells are put in the region 'f', which it does not have": section(
        "GROUPS", "a g1_1 + REGION f"
    ),
    ":18: the region f is too small: its cells would fill 120% of it": FENCE
    + section("GROUPS", "a g1_1 g1_2 + REGION f"),
    ":23: puts 'g1_1' in the regions f and g": FENCE
    + section("GROUPS", "a g1_1 + REGION f", "b g1_* + REGION g"),
    "% of the rows that the DEF leaves free": section(
        "BLOCKAGES", "PLACEMENT RECT ( 3000 0 ) ( 64000 48000 )"
    ),
    ":17: the row far reaches out of the die": "ROW far core 60000 1600 N DO 99 BY 1 ;\n",
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_obeyed_is_refused(plain, message):
    write_def(plain, rows(), REFUSED[message])
    assert message in plan(plain, status=2)


def test_what_is_not_followed_is_named(plain):
    write_def(
        plain,
        rows(),
        section("REGIONS", "wish ( 0 0 ) ( 9000 9000 ) + TYPE GUIDE"),
        section("SPECIALNETS", "VDD ( * VDD ) + USE POWER"),
        section("GROUPS", "a g1_1 gone* + REGION wish"),
    )
    said = plan(plain)
    assert "my.def:18: the region wish is only a GUIDE, and is not followed" in said
    assert "1 members of the group a, such as 'gone*', are no cell" in said
    assert "the floorplan leaves out its SPECIALNETS" in said


def test_a_point_on_the_edge_of_the_die_is_no_corner(plain):
    write_def(plain, rows(), die="( 0 0 ) ( 9000 * ) ( 64000 * ) ( * 48000 ) ( 0 * )")
    assert "die 64 x 48 um" in plan(plain)
    write_def(plain, rows(), die="( 0 0 ) ( 64000 * ) ( * 40000 ) ( 9000 * ) ( * 48000 ) ( 0 * )")
    assert "its DIEAREA is not a rectangle" in plan(plain, status=2)


def test_a_core_that_a_fixed_block_nearly_fills(tmp_path):
    gates = "".join(f"DFF_X1 g{i % 3}_{i}(.CK(c), .D(n{i}), .Q(n{i + 1}));" for i in range(3))
    write_partition(tmp_path, f"module top(input c, n0, output n3); {gates} endmodule", k=3)
    (tmp_path / "more.lef").write_text(MORE_LEF)
    write_def(tmp_path, rows(4, 54), section("COMPONENTS", "logo LOGO + FIXED ( 3500 1700 ) N"))
    boxes = [part[0] for part in components(build(tmp_path)[1]).values()]
    assert len(boxes) == 4 and not any(meet(a, b) for a, b in itertools.combinations(boxes, 2))


def is_within(box, region):
    return all(np.less_equal(region[:2], box[:2])) and all(np.less_equal(box[2:], region[2:]))


def test_a_macro_leaves_a_narrow_fence_beside_it_alone(with_ram):
    fence = section("REGIONS", "f ( 2000 1600 ) ( 4000 24000 ) + TYPE FENCE")
    blockage = section("BLOCKAGES", "PLACEMENT RECT ( 33000 0 ) ( 34000 48000 )")
    write_def(with_ram, rows(14, 300), fence, blockage, section("GROUPS", "a g0_1* + REGION f"))
    parts = check_legal(with_ram, build(with_ram)[1])
    assert parts["g0_ram0"][0][0] < 8000 and is_within(parts["g0_12"][0], (2000, 1600, 4000, 24000))


def test_a_macro_in_a_region_is_fixed_and_has_its_halo(with_ram):
    regions = "outer ( 2000 1600 ) ( 36000 30000 )", "inner ( 2000 1600 ) ( 9000 4800 )"
    write_def(
        with_ram,
        rows(28, 300),
        section("REGIONS", *(f"{region} + TYPE FENCE" for region in regions)),
        section("COMPONENTS", "g0_ram0 RAM64X16 + UNPLACED + REGION outer"),
        section("GROUPS", "a g0_1* g0_2* + REGION outer", "b g1_3* + REGION inner"),
    )
    parts = check_legal(with_ram, build(with_ram)[1])
    ram, _, status = parts.pop("g0_ram0")
    assert status == "FIXED" and is_within(ram, (2000, 1600, 36000, 30000))
    assert not any(meet(np.add(ram, (-2000, -2000, 2000, 2000)), p[0]) for p in parts.values())
    assert is_within(parts["g1_33"][0], (2000, 1600, 9000, 4800))


def test_a_region_that_is_no_fence_lets_other_cells_in(plain):
    regions = section(
        "REGIONS", "wide ( 3000 1600 ) ( 30000 20800 )", "idle ( 0 0 ) ( 64000 48000 )"
    )
    write_def(plain, rows(), regions, section("GROUPS", "a g1_1* + REGION wide"))
    text = build(plain, "--regions")[1]
    parts = check_legal(plain, text)
    assert all(is_within(parts[f"g1_1{i}"][0], (3000, 1600, 30000, 20800)) for i in range(10))
    assert len(re.findall(r"- partition\d \(", text)) == 3


@needs_openroad
@pytest.mark.parametrize("is_block_fenced", [False, True])
def test_openroad_places_for_timing_beside_a_large_fixed_macro(with_ram, is_block_fenced):
    fence = section("REGIONS", "all ( 2000 1600 ) ( 9000 20800 ) + TYPE FENCE")
    more = [fence, section("GROUPS", "a g1* + REGION all")] if is_block_fenced else []
    fixed = section("COMPONENTS", "g0_ram0 RAM64X16 + FIXED ( 32000 20000 ) N")
    write_def(with_ram, rows(), fixed, *more)
    (with_ram / "partition/sdc").mkdir()
    for block in range(3):
        (with_ram / f"partition/sdc/top_partition{block}.sdc").write_text(
            "create_clock -name c -period 0.3\n"
            "set_input_delay 0 -clock c [all_inputs]\nset_output_delay 0 -clock c [all_outputs]\n"
        )
    check_legal(with_ram, build(with_ram, placer="openroad")[1])
