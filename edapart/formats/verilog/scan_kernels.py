"""The loops over bytes behind ``scanner.py``.

The text ends with a NUL, which no rule accepts. A step returns where it stops, or ``_NO`` if it
does not match. What a step matches, ``fast.py`` or the token parser would read in the same way.
"""

import string

import numpy as np

from edapart.formats.verilog.words import KEYWORDS, NOT_TYPES, PRIMITIVES
from edapart.runtime.arrays import HASH_BASE, Bytes, Ids
from edapart.runtime.jit import hot_step, index, late_kernel, step, wide
from edapart.runtime.kernel_cache import TEXT_KERNELS

_kernel = late_kernel(TEXT_KERNELS)

# The pools, in which a NUL ends each entry.
NAMES, SHAPES, ATTRIBUTES, CONNECTIONS, DECLARED, HEADS, ASSIGNED = map(wide, range(7))
NUM_POOLS = 7
# The sorts of statement. A row has its offset, and the connections or names up to its end.
INSTANCE, DECLARATION, ASSIGN = range(3)
FIELD, OPEN = "\1", "\2"  # part the fields of a shape or a head, and follow an open pin

_NO = -1
_END, _FIELD, _OPEN, _BLANK = (wide(ord(mark)) for mark in ("\0", FIELD, OPEN, " "))
_LEFT, _RIGHT, _COMMA, _DOT, _SEMICOLON, _EQUALS, _COLON, _MINUS = map(wide, b"(),.;=:-")
_BRACKET, _END_BRACKET, _BRACE, _END_BRACE = map(wide, b"[]{}")
_BACKSLASH, _QUOTE, _STAR, _HASH = map(wide, b'\\"*#')
_MOST_DIGITS = 9

_PRINTED = set(map(chr, range(33, 127))) - {"?"}  # which stands for all that is not ASCII
_SPACES, _LETTERS = set(" \t\n\v\f\r"), set(string.ascii_letters + "_")
_CLASSES = (
    _SPACES,
    _LETTERS,
    set(string.digits),
    _LETTERS | set(string.digits + "$"),
    _LETTERS | set(string.digits + "'"),
    _PRINTED,
    (_PRINTED | set(" \t")) - set('"\\'),
    (_PRINTED | _SPACES) - set('"\\;()'),
    (_PRINTED | _SPACES) - set('"\\;()*'),
)
_SPACE, _LETTER, _DIGIT, _IN_NAME, _IN_NUMBER, _IN_ESCAPE, _IN_STRING, _IN_LIST, _IN_ATTRIBUTE = (
    wide(1 << bit) for bit in range(len(_CLASSES))
)
_CLASS = np.array(
    [sum((chr(byte) in own) << bit for bit, own in enumerate(_CLASSES)) for byte in range(256)],
    np.uint16,
)

# A keyword is looked up as a number with five bits a character.
_ALPHABET, _LONGEST = string.ascii_lowercase + "_01", 12
_CODE = np.array([_ALPHABET.find(chr(byte)) + 1 for byte in range(256)], np.uint8)
_NAME, _GATE, _DECLARES, _ASSIGNS, _OTHER = range(5)
_ROLES = (
    dict.fromkeys(KEYWORDS | NOT_TYPES, _OTHER)
    | dict.fromkeys(PRIMITIVES, _GATE)
    | dict.fromkeys(("wire", "input", "output"), _DECLARES)
    | {"assign": _ASSIGNS}
)
_KEYS = sorted(
    (sum(int(_CODE[ord(mark)]) << 5 * place for place, mark in enumerate(word)), role)
    for word, role in _ROLES.items()
)
_KEY, _ROLE = np.array(_KEYS, np.int64).T.copy()
_ODD = np.uint64(HASH_BASE)


@_kernel
def scan(text: Bytes, at: int, pools: Bytes, ends: Ids, rows: Ids, counts: Ids) -> int:
    """Read plain statements, and return where they end. ``ends[1]`` has the sizes of the pools."""
    filled, connections, declared = ends[0], 0, 0
    for pool in range(NUM_POOLS):
        filled[pool] = 0
    for sort in range(len(counts)):
        counts[sort] = 0
    while True:
        for pool in range(NUM_POOLS):
            ends[1, pool] = filled[pool]
        begin = _past(text, at, _SPACE)
        offset = _attributes(text, begin)
        word_end = _NO if offset == _NO else _name(text, offset)
        if word_end == _NO:
            return at
        role, after = _role(text, offset, word_end), _past(text, word_end, _SPACE)
        if role == _DECLARES:
            after = _bounds(text, after)
            if after == _NO:
                return at
            _add(text, begin, offset, pools, filled, HEADS, _FIELD)
            _add(text, offset, after, pools, filled, HEADS, _END)
            end, count = _names(text, _past(text, after, _SPACE), pools, filled)
            declared += count
            sort, count = DECLARATION, declared
        elif role == _ASSIGNS:
            end = _wiring(text, after, pools, filled, ASSIGNED)
            if end == _NO or text[end] != _EQUALS:
                return at
            end = _wiring(text, _past(text, end + 1, _SPACE), pools, filled, ASSIGNED)
            _add(text, begin, offset, pools, filled, ASSIGNED, _END)
            sort, count = ASSIGN, 0
        elif role == _OTHER:
            return at
        else:
            _add(text, begin, offset, pools, filled, ATTRIBUTES, _END)
            _add(text, offset, word_end, pools, filled, SHAPES, _FIELD)
            end, count = _instance(text, after, pools, filled)
            connections += count
            sort, count = INSTANCE, connections
        if end == _NO or text[end] != _SEMICOLON:
            return at
        rows[sort, 0, counts[sort]], rows[sort, 1, counts[sort]] = offset, count
        counts[sort] += 1
        at = end + 1


@_kernel
def scan_header(text: Bytes, at: int, pools: Bytes, filled: Ids) -> int:
    """Read the names between the parenthesis ``at`` and its partner. Return the end, or -1."""
    filled[DECLARED] = 0
    end = _names(text, _past(text, at + 1, _SPACE), pools, filled)[0]
    return end + 1 if end != _NO and text[end] == _RIGHT else _NO


@_kernel
def intern(pool: Bytes, numbers: Ids, slots: Ids, start: Ids) -> int:
    """Number the entries by their first places, and keep only those. Return the pool's new size.

    The ``slots`` are zeros: a power of two of them, and more than there are entries.
    """
    source = size = count = 0
    for entry in range(len(numbers)):
        first, value = source, np.uint64(0)
        while pool[index(source)]:
            value = (value + np.uint64(pool[index(source)])) * _ODD
            source += 1
        source += 1
        slot = wide(value >> np.uint64(33))
        while True:
            slot &= len(slots) - 1
            number = slots[slot] - 1
            if number < 0 or _is_same(pool, first, source, wide(start[number])):
                break
            slot += 1
        if number < 0:
            number, start[count], slots[slot] = count, size, count + 1
            count += 1
            for place in range(first, source):
                pool[index(size)] = pool[index(place)]
                size += 1
        numbers[entry] = number
    return size


@hot_step
def _is_same(pool: Bytes, first: int, stop: int, other: int) -> bool:
    while first < stop and pool[index(first)] == pool[index(other)]:
        first, other = first + 1, other + 1
    return first == stop


@hot_step
def _is(text: Bytes, at: int, wanted: int) -> bool:
    return bool(_CLASS[text[index(at)]] & wanted)


@hot_step
def _past(text: Bytes, at: int, wanted: int) -> int:
    while _is(text, at, wanted):
        at += 1
    return at


@hot_step
def _add(
    text: Bytes, begin: int, end: int, pools: Bytes, filled: Ids, pool: int, mark: int
) -> None:
    target = wide(filled[pool])
    while begin < end:
        pools[pool, index(target)] = text[index(begin)]
        begin, target = begin + 1, target + 1
    pools[pool, index(target)] = mark
    filled[pool] = target + 1


@hot_step
def _name(text: Bytes, at: int) -> int:
    if _is(text, at, _LETTER):
        return _past(text, at, _IN_NAME)
    if text[index(at)] != _BACKSLASH:
        return _NO
    end = _past(text, at + 1, _IN_ESCAPE)
    return end if end > at + 1 and _is(text, end, _SPACE) else _NO


@step
def _role(text: Bytes, begin: int, end: int) -> int:
    if end - begin > _LONGEST:
        return _NAME
    key = 0
    for place in range(end - begin):
        code = wide(_CODE[text[index(begin + place)]])
        if not code:
            return _NAME
        key |= code << 5 * place
    low, high = 0, len(_KEY) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if _KEY[middle] < key else (low, middle)
    return wide(_ROLE[low]) if _KEY[low] == key else _NAME


@step
def _bare_name(text: Bytes, at: int, pools: Bytes, filled: Ids, pool: int) -> int:
    end = _name(text, at)
    if end == _NO or _role(text, at, end) != _NAME:
        return _NO
    _add(text, at + (text[index(at)] == _BACKSLASH), end, pools, filled, pool, _END)
    return _past(text, end, _SPACE)


@step
def _names(text: Bytes, at: int, pools: Bytes, filled: Ids) -> tuple[int, int]:
    count = 0
    while True:
        at, count = _bare_name(text, at, pools, filled, DECLARED), count + 1
        if at == _NO or text[at] != _COMMA:
            return at, count
        at = _past(text, at + 1, _SPACE)


@step
def _string(text: Bytes, at: int) -> int:
    end = _past(text, at + 1, _IN_STRING)
    return end + 1 if text[end] == _QUOTE else _NO


@step
def _attributes(text: Bytes, at: int) -> int:
    """Pass any number of them, and the space after each."""
    while text[at] == _LEFT and text[at + 1] == _STAR:
        at = _past(text, at + 2, _IN_ATTRIBUTE)
        while text[at] == _QUOTE:
            at = _string(text, at)
            if at == _NO:
                return _NO
            at = _past(text, at, _IN_ATTRIBUTE)
        if text[at] != _STAR or text[at + 1] != _RIGHT:
            return _NO
        at = _past(text, at + 2, _SPACE)
    return at


@step
def _bounds(text: Bytes, at: int) -> int:
    """Pass ``[7:0]``, if there is a bracket."""
    if text[at] != _BRACKET:
        return at
    for closing in (_COLON, _END_BRACKET):
        at = _past(text, at + 1, _SPACE)
        at += text[at] == _MINUS
        end = _past(text, at, _DIGIT)
        if not 0 < end - at <= _MOST_DIGITS:
            return _NO
        at = _past(text, end, _SPACE)
        if text[at] != closing:
            return _NO
    return at + 1


@step
def _parameters(text: Bytes, at: int) -> int:
    """Pass ``#(.A(1))``, if there is a hash sign."""
    if text[at] != _HASH:
        return at
    at, depth = _past(text, at + 1, _SPACE), 0
    while at != _NO:
        if text[at] == _LEFT and depth < 2 and text[at + 1] != _STAR:
            at, depth = at + 1, depth + 1
        elif text[at] == _RIGHT and depth:
            at, depth = at + 1, depth - 1
            if not depth:
                break
        elif text[at] == _QUOTE and depth:
            at = _string(text, at)
        else:
            at = _past(text, at, _IN_LIST) if depth and _is(text, at, _IN_LIST) else _NO
    return at


@step
def _wiring(text: Bytes, begin: int, pools: Bytes, filled: Ids, pool: int) -> int:
    """A wire with fixed indices, a number, or a concatenation of those. Passes the space too."""
    at, depth = begin, 0
    while True:
        while text[index(at)] == _BRACE:
            at, depth = _past(text, at + 1, _SPACE), depth + 1
        is_escaped = text[index(at)] == _BACKSLASH
        end = _past(text, at, _IN_NUMBER) if _is(text, at, _DIGIT) else _name(text, at)
        if end == _NO or _role(text, at, end) != _NAME:
            return _NO
        at = _past(text, end, _SPACE)
        if text[index(at)] == _BRACKET:
            end = _past(text, at + 1, _DIGIT | _SPACE)
            if text[index(end)] == _COLON:
                end = _past(text, end + 1, _DIGIT | _SPACE)
            if text[index(end)] != _END_BRACKET:
                return _NO
            end, is_escaped = end + 1, False
            at = _past(text, end, _SPACE)
        while depth and text[index(at)] == _END_BRACE:
            end, is_escaped, depth = at + 1, False, depth - 1
            at = _past(text, end, _SPACE)
        if not depth:
            break
        if text[index(at)] != _COMMA:
            return _NO
        at = _past(text, at + 1, _SPACE)
    _add(text, begin, end, pools, filled, pool, _BLANK if is_escaped else _END)
    if is_escaped:
        _add(text, end, end, pools, filled, pool, _END)
    return at


@step
def _instance(text: Bytes, at: int, pools: Bytes, filled: Ids) -> tuple[int, int]:
    """What follows the type. Its shape gets a field for the parameters, and one for each pin."""
    end, count = _parameters(text, at), 0
    if end == _NO:
        return _NO, count
    _add(text, at, end, pools, filled, SHAPES, _FIELD)
    at = _bare_name(text, _past(text, end, _SPACE), pools, filled, NAMES)
    if at == _NO or text[at] != _LEFT:
        return _NO, count
    at = _past(text, at + 1, _SPACE)
    by_name, goes_on = text[at] == _DOT, text[at] != _RIGHT
    while goes_on:
        is_open = False
        if by_name:
            end = _name(text, at + 1) if text[index(at)] == _DOT else _NO
            opening = _NO if end == _NO else _past(text, end, _SPACE)
            if opening == _NO or text[index(opening)] != _LEFT:
                return _NO, count
            pin, at = at + 1, _past(text, opening + 1, _SPACE)
            is_open = text[index(at)] == _RIGHT
            _add(text, pin, end, pools, filled, SHAPES, _OPEN if is_open else _FIELD)
        if is_open or not by_name:
            _add(text, at, at, pools, filled, SHAPES, _FIELD)
        if not is_open:
            at, count = _wiring(text, at, pools, filled, CONNECTIONS), count + 1
        if at == _NO or (by_name and text[index(at)] != _RIGHT):
            return _NO, count
        at = _past(text, at + by_name, _SPACE)
        goes_on = text[index(at)] == _COMMA
        at = _past(text, at + goes_on, _SPACE)
    _add(text, at, at, pools, filled, SHAPES, _END)
    return _past(text, at + 1, _SPACE) if text[at] == _RIGHT else _NO, count
