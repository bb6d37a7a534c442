"""Bad Verilog is refused with its file, line and cause."""

import random
import re

import pytest

from edapart.errors import InputError
from edapart.formats.verilog import read_verilog
from tests.netlist.support import SAMPLES, read_source

LOOP_FORM = "expected a generate loop of the form 'for (i = ...; ...; i = ...)'"


def refusal(folder, text, **options):
    with pytest.raises(InputError) as caught:
        read_source(folder, text, **options)
    assert caught.value.path == folder / "design.v"
    return caught.value.line, caught.value.cause


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("C u (.A(a[0]), .A(a[1]));", "pin A of C u is connected twice"),
        ("C u (); C u ();", "module t has two instances named u"),
        ("C u (.A(a[2]));", "a[2] is outside the range [1:0]"),
        ("C u (.A(a[0:1]));", "a[0 : 1] runs against the range [1:0]"),
        ("C u (.A(b[0]));", "b is not declared in module t"),
        ("C u (.A(v.n));", "v.n is not declared in module t"),
        ("C u (.A(2'b12));", "2'b12 is not a valid number"),
        ("C u (.A(n) .B(n));", "expected ',' or ')', found '.'"),
        ("C u (.A(n)) C v ();", "expected ',' or ';', found 'C'"),
        ("m u (.nope(n));", "module m has no port nope, which u connects"),
        ("m u (n, n);", "u has 2 connections, but module m has 1 ports"),
        ("m #(.P(1)) u ();", "module m has no parameter P"),
        ("m u[2:0] (a);", "2 bits do not fit 3 instances of a 1-bit pin"),
        ("defparam v.P = 1;", "a defparam names v, which is no instance in t"),
        ("t inner ();", "module t contains itself: t -> t"),
        ("wire [3:0] a;", "a is declared again with another range"),
        ("wire [W:0] w; C u (w);", "W is not a parameter with a known value"),
        ("wire [1/0:0] w; C u (w);", "1 / 0 divides by zero"),
        ("assign 1'b0 = n;", "cannot assign to 1'b0"),
        ("and g (n);", "this and gate lacks a terminal"),
        ("/* open", "this comment is never closed"),
        ("`ifdef X", "this conditional has no `endif"),
        ("`endif", "`endif has no `ifdef"),
        ("C u (`X);", "the macro `X is not defined"),
        ("`pragma protect begin", "this netlist is encrypted; write it again without protection"),
        ("typedef logic t;", "`typedef` is RTL; synthesize the design first"),
        ("for (i = 0; i < 2; i = i) C u ();", "this generate loop never ends"),
        ("for (; i < 2; i = i + 1) C u ();", LOOP_FORM),
        ("for (i = 0; ; i = i + 1) C u ();", LOOP_FORM),
        ("for (i = 0; i < 2; j = i + 1) C u ();", LOOP_FORM),
        ("for (a[0] = 0; 1; a[0] = 1) C u ();", LOOP_FORM),
        ("if (1) begin ( * k * ) C u (); end", "this attribute is malformed or never closed"),
        (
            "for (i = 0; i < 2; i = i + 1) C u (i[0][0]);",
            "a part of a parameter cannot be selected from again",
        ),
        (
            "always @(posedge n) q <= d; C u ();",
            "`always` in module t is RTL and needs synthesis; "
            "synthesize the design to a netlist first",
        ),
        (
            "case (1) 1: C u (); endcase",
            "cannot read this generate construct at 'case'; synthesize the design first",
        ),
        ("wire [999999999:0] w; C u (w);", "1,000,000,000 bits in a range; the limit is 1,048,576"),
        ("C u[0:2000000] ();", "2,000,001 bits in a range; the limit is 1,048,576"),
        ("C u (4000000000'b0);", "4,000,000,000 bits in a constant; the limit is 1,048,576"),
        ("C u ({9999{{9999{n}}}});", "99,980,001 bits in an expression; the limit is 1,048,576"),
        pytest.param(
            f"C u ({'(' * 5000}n{')' * 5000});",
            "expressions or blocks are nested too deeply",
            id="nesting",
        ),
    ],
)
def test_a_bad_statement_is_refused_at_its_line(tmp_path, statement, cause):
    text = f"""/* two
        lines */ module t (input [1:0] a); m first (); `define UNUSED \\
        1
        {statement}
        endmodule module m (input p); C u (p); endmodule"""
    assert refusal(tmp_path, text) == (4, cause)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", 1, "holds no module"),
        ("3 4\n1 2\n", 1, "expected 'module', found '3'"),
        ("module t;\nC u ();\n\n", 2, "expected the endmodule of t, found the end of the text"),
        ("module t (input a);\nendmodule", 1, "module t has no cells to partition"),
        (
            "module t (a);\nC u (); endmodule",
            1,
            "port a of module t is not declared as input, output or inout",
        ),
        (
            "module t; C u (n); assign n = 0, n = 1; endmodule",
            1,
            "net n is tied to both 0 and 1",
        ),
        (
            "module a; b u (); endmodule\nmodule b; a u (); endmodule",
            2,
            "module a contains itself: a -> b -> a",
        ),
        (
            "module b; C u (); endmodule module a; C u (); endmodule",
            None,
            "the top could be any of a, b; choose with --top",
        ),
        ("`define A `A\n`A", 2, "macros or includes nest more than 64 deep, or in a loop"),
        ('\n`include "design.v"', 2, "macros or includes nest more than 64 deep, or in a loop"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, line, cause):
    assert refusal(tmp_path, text) == (line, cause)


def test_an_unknown_top_lists_the_candidates(tmp_path):
    found = refusal(tmp_path, "module a; C u (); endmodule", top="b")
    assert found == (None, "has no module b; the top could be a")


def test_two_different_modules_of_one_name_are_refused(tmp_path):
    line, cause = refusal(tmp_path, "module a; C u (); endmodule\nmodule a; D u (); endmodule")
    assert (line, cause) == (
        2,
        f"module a differs from its earlier definition at {tmp_path}/design.v:1",
    )


def test_lines_are_counted_in_and_after_an_included_file(tmp_path):
    (tmp_path / "part.vh").write_text("\n\n\nC u (`PIN);\n")
    text = 'module t;\n`include "part.vh"\nC u ();\nendmodule'
    assert refusal(tmp_path, text, defines=["PIN=n"]) == (3, "module t has two instances named u")
    with pytest.raises(InputError, match=r"part\.vh:4: n is not declared"):
        read_source(tmp_path, text.replace("C u", "C v"), defines=["PIN=n[0]"])


def test_a_hierarchy_that_explodes_is_refused_before_it_is_flattened(tmp_path):
    levels = [f"module m{i}; m{i + 1} a (); m{i + 1} b (); endmodule" for i in range(60)]
    assert re.fullmatch(
        r"[\d,]+ cells after flattening; the limit is 200,000,000",
        refusal(tmp_path, "\n".join(levels))[1],
    )


def test_the_depth_of_a_hierarchy_is_limited(tmp_path):
    def chain(depth):
        return "\n".join(f"module m{i}; m{i + 1} a (); endmodule" for i in range(depth))

    assert read_source(tmp_path, chain(128)).num_cells == 1
    assert refusal(tmp_path, chain(2000)) == (128, "129 levels of hierarchy; the limit is 128")


def test_macros_that_explode_are_refused(tmp_path):
    macros = "".join(f"`define M{i} `M{i + 1} `M{i + 1}\n" for i in range(50))
    line, cause = refusal(tmp_path, f"{macros}`define M50 x\n`M0")
    assert line == 52 and cause.endswith("of expanded text; the limit is 16,777,216")


@pytest.mark.parametrize("sample", ["hierarchy.v", "gates.v", "generated.v"])
def test_a_damaged_file_raises_only_an_input_error(tmp_path, sample):
    words = re.findall(r"\w+\s*|\S\s*", (SAMPLES / "verilog" / sample).read_text())
    pick, refused = random.Random(sample), 0
    for _ in range(200):
        damaged = list(words)
        place = pick.randrange(len(words))
        damaged[place : place + pick.choice([0, 1, 1, 2, 999])] = pick.sample(
            words, pick.randint(0, 1)
        )
        (tmp_path / sample).write_text("".join(damaged))
        try:
            read_verilog([tmp_path / sample], include_dirs=[SAMPLES / "verilog"])
        except InputError as error:
            assert error.path is not None
            refused += 1
    assert refused > 100
