"""Verilog's identifiers and reserved words."""

import re

import numpy as np

from edapart.runtime import texts as bulk
from edapart.runtime.arrays import Flags, is_among
from edapart.runtime.string_pool import Pool
from edapart.runtime.texts import Texts, beside, only_where, texts

SIMPLE_NAME = r"[A-Za-z_][A-Za-z0-9_$]*+"
ESCAPED_NAME = r"\\\S++"
NAME = rf"(?:{SIMPLE_NAME}|{ESCAPED_NAME})"
STRING = r'"(?:[^"\\\n]++|\\.)*+"'
ATTRIBUTE = rf'\(\*(?!\s*+\))(?:[^*"\\;(]++|\((?!\*)|{STRING}|{ESCAPED_NAME}|\*(?!\)))*+\*\)'


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


DIRECTIONS = word_set("input output inout")
NET_TYPES = word_set("wire uwire tri tri0 tri1 triand trior trireg wand wor supply0 supply1")
VARIABLE_TYPES = word_set("reg logic integer time real realtime event")
STRENGTHS = word_set(
    "supply0 supply1 strong0 strong1 pull0 pull1 weak0 weak1 highz0 highz1 small medium large"
)
SWITCHES = word_set("tran tranif0 tranif1 rtran rtranif0 rtranif1")
PRIMITIVES = SWITCHES | word_set(
    """and nand or nor xor xnor buf not bufif0 bufif1 notif0 notif1 nmos pmos cmos rnmos rpmos
    rcmos pullup pulldown"""
)
# Words that name no module or cell type. Old netlists do use later keywords, such as "bit".
KEYWORDS = (
    DIRECTIONS
    | NET_TYPES
    | PRIMITIVES
    | word_set(
        """always assign begin case casex casez default defparam else end endcase endfunction
        endgenerate endmodule endprimitive endspecify endtable endtask for function generate genvar
        if initial integer localparam macromodule module negedge parameter posedge primitive real
        reg signed specify specparam task"""
    )
)
NOT_TYPES = (KEYWORDS - PRIMITIVES) | word_set("always_comb always_latch always_ff assert")
# Timers reserve little more than these, so netlists use the other keywords for nets and instances.
NEVER_NAMES = (
    DIRECTIONS
    | NET_TYPES
    | word_set("assign defparam endmodule localparam module parameter reg signed specify")
)
# Words that any Verilog or SystemVerilog tool may refuse as a plain name.
_RESERVED = (
    KEYWORDS
    | VARIABLE_TYPES
    | STRENGTHS
    | word_set(
        """accept_on alias always_comb always_ff always_latch assert assume automatic before bind
        bins binsof bit bool break byte cell chandle checker class clocking config const constraint
        context continue cover covergroup coverpoint cross deassign design disable dist do edge
        endchecker endclass endclocking endconfig endgroup endinterface endpackage endprogram
        endproperty endsequence enum eventually expect export extends extern final first_match
        force foreach forever fork forkjoin global iff ifnone ignore_bins illegal_bins implements
        implies import incdir include inside instance int interconnect interface intersect join
        join_any join_none let liblist library local longint matches modport nettype new nexttime
        noshowcancelled null package packed priority program property protected
        pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence ref reject_on
        release repeat restrict return s_always s_eventually s_nexttime s_until s_until_with
        scalared sequence shortint shortreal showcancelled soft solve static string strong struct
        super sync_accept_on sync_reject_on table tagged this throughout timeprecision timeunit
        type typedef union unique unique0 unsigned until until_with untyped use var vectored
        virtual void wait wait_order weak while wildcard with within wone wreal"""
    )
)

_is_simple = re.compile(SIMPLE_NAME).fullmatch
_MAY_START = np.array([bool(_is_simple(chr(byte))) for byte in range(256)])
_NEEDS_ESCAPE = np.array([not _is_simple(f"a{chr(byte)}") for byte in range(256)])


def bare(token: str) -> str:
    """The name that an identifier stands for: an escaped one loses its backslash."""
    return token[1:] if token[0] == "\\" else token


def plain(spelled: str) -> str:
    """The name that ``identifier`` spelled."""
    return spelled[1:-1] if spelled.startswith("\\") else spelled


def identifier(name: str) -> str:
    """Spell a name, escaped where it must be."""
    return name if _is_simple(name) and name not in _RESERVED else f"\\{name} "


def identifiers(names: Texts) -> Texts:
    """``identifier`` of each."""
    if len(names) < bulk.FEW:
        return texts(map(identifier, names))
    escapes = names.marked(_holds_other_than_word) | ~_MAY_START[names.first_bytes()]
    words = np.flatnonzero(~escapes)
    words = words[is_among(names.take(words).hashes(), np.sort(texts(_RESERVED).hashes()))]
    escapes[words] = [name in _RESERVED for name in names.take(words)]
    return beside(only_where("\\", escapes), names, only_where(" ", escapes))


def _holds_other_than_word(pool: Pool) -> Flags:
    from edapart.runtime.text_kernels import mark_entries

    marks = np.empty(len(pool.start) - 1, np.bool_)
    mark_entries(pool.array, pool.start, _NEEDS_ESCAPE, marks)
    return marks
