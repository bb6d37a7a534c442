"""Look values up in Liberty's tables: between their points, and in a straight line beyond them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edapart.runtime.arrays import Ids, Reals
from edapart.runtime.jit import lean_kernel, step


class Tables(NamedTuple):
    """From its start, a table has its rows' indices, its columns' and then its values."""

    numbers: Reals
    starts: Ids
    rows: Ids
    columns: Ids


def packed(tables: Sequence[tuple[Reals, Reals, Reals]]) -> Tables:
    parts = [np.concatenate([rows, columns, values.ravel()]) for rows, columns, values in tables]
    return Tables(
        np.concatenate([np.empty(0), *parts]),
        np.cumsum([0, *map(len, parts)]).astype(np.int32),
        np.array([len(table[0]) for table in tables], np.int32),
        np.array([len(table[1]) for table in tables], np.int32),
    )


def look_up(tables: Tables, chosen: Ids, slews: Reals, loads: Reals) -> Reals:
    values = np.empty(len(chosen))
    _look_up_each(tables, chosen, slews, loads, values)
    return values


@step
def _place(numbers: Reals, first: int, count: int, value: float) -> tuple[int, float]:
    low = 0
    while low < count - 2 and value > numbers[first + low + 1]:
        low += 1
    below = numbers[first + low]
    return low, (value - below) / (numbers[first + low + 1] - below)


@step
def _value(tables: Tables, table: int, slew: float, load: float) -> float:
    numbers, first = tables.numbers, tables.starts[table]
    rows, columns = tables.rows[table], tables.columns[table]
    row, down = _place(numbers, first, rows, slew)
    column, across = _place(numbers, first + rows, columns, load)
    at = first + rows + columns + row * columns + column
    upper = numbers[at] + across * (numbers[at + 1] - numbers[at])
    lower = numbers[at + columns] + across * (numbers[at + columns + 1] - numbers[at + columns])
    return float(upper + down * (lower - upper))


@lean_kernel
def _look_up_each(tables: Tables, chosen: Ids, slews: Reals, loads: Reals, values: Reals) -> None:
    for i in range(len(chosen)):
        values[i] = _value(tables, chosen[i], slews[i], loads[i])


@lean_kernel
def spread_slews(
    tables: Tables, chosen: Ids, tails: Ids, heads: Ids, loads: Reals, slews: Reals
) -> None:
    """Give each head the worst slew of its arcs, which come in topological order."""
    for arc in range(len(chosen)):
        head = heads[arc]
        slews[head] = max(slews[head], _value(tables, chosen[arc], slews[tails[arc]], loads[head]))
