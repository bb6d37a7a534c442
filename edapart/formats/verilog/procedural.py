"""Pass over the code that is not structure, to find where it ends."""

from edapart.formats.verilog.tokens import Cursor
from edapart.formats.verilog.words import word_set

PROCESSES = word_set("always always_comb always_ff always_latch initial")
SUBROUTINES = {"function": "endfunction", "task": "endtask"}

_SETTING_TASKS = ("$readmem", "$sreadmem", "$deposit")
_OPENING = word_set("begin fork case casex casez generate function task")
_CLOSING = word_set("end join join_any join_none endcase endgenerate endfunction endtask")


def skip_statement(cursor: Cursor) -> None:
    """Pass one statement, with the blocks inside it and any ``else`` after it."""
    depth = 0
    while True:
        token = cursor.token
        if token in ("endmodule", ""):
            raise cursor.unexpected("'end'" if depth else "';'")
        cursor.skip_item()
        depth += (token in _OPENING) - (token in _CLOSING)
        if token in _CLOSING and cursor.accept(":"):
            cursor.name()
        if depth <= 0 and (token == ";" or token in _CLOSING) and cursor.token != "else":
            return


def only_calls_simulator(text: str, start: int, end: int) -> bool:
    """Whether an ``initial`` statement holds nothing but calls such as ``$sdf_annotate``."""
    cursor = Cursor(text, start)
    cursor.take()
    while cursor.start < end:
        if cursor.kind == "system" and not cursor.token.startswith(_SETTING_TASKS):
            cursor.take()
            if cursor.token == "(":
                cursor.skip_item()
        elif cursor.accept("#") or cursor.accept(":"):  # a delay, or a block's label
            cursor.skip_item()
        elif cursor.take() not in ("begin", "end", ";"):
            return False
    return True


def skip_specify(cursor: Cursor) -> bool:
    """Pass a specify block, and tell whether it holds more than ``specparam`` statements."""
    cursor.take()
    while cursor.token in ("specparam", ";"):
        skip_past(cursor, ";")
    has_timing = cursor.token != "endspecify"
    skip_past(cursor, "endspecify")
    return has_timing


def skip_past(cursor: Cursor, closing: str) -> None:
    while not cursor.accept(closing):
        if cursor.token in ("endmodule", ""):
            raise cursor.unexpected(f"'{closing}'")
        cursor.take()
