"""The tables of free sites, against counting them one by one."""

import itertools

import numpy as np
import pytest

from edapart.flow.floorplan.box import Box
from edapart.flow.floorplan.vacancy import Vacancy

CORE, SITE = Box(10, -8, 46, 32), (3, 5)


def sites_of(box):
    return set(itertools.product(range(box[0], box[2], SITE[0]), range(box[1], box[3], SITE[1])))


def drawn(seed):
    """A vacancy among obstacles that are off its grid, and the corners of its free sites."""
    rng = np.random.default_rng(seed)
    lows = rng.integers(-12, 45, (6, 2))
    boxes = [Box(*low, *(low + rng.integers(1, 14, 2))) for low in lows]
    free = {
        (x, y)
        for x, y in sites_of(CORE)
        if not any(b[0] - 3 < x < b[2] and b[1] - 5 < y < b[3] for b in boxes)
    }
    return Vacancy.whole(CORE, SITE).without(boxes), free, rng


@pytest.mark.parametrize("seed", range(10))
def test_every_answer_equals_a_count_of_sites(seed):
    vacancy, free, rng = drawn(seed)
    for boxes, wanted in (
        (vacancy.free_boxes(), free),
        (vacancy.blocked_boxes(), sites_of(CORE) - free),
    ):
        assert sorted(site for box in boxes for site in sites_of(box)) == sorted(wanted)
    for _ in range(30):
        xs, ys = (np.sort(rng.choice(count, 2, replace=False)) for count in (13, 9))
        box = Box(*np.column_stack([10 + 3 * xs, 5 * ys - 8]).ravel().tolist())
        own, (width, height) = sites_of(box) & free, (rng.integers(1, 4, 2) * SITE).tolist()
        assert vacancy.area(box) == 15 * len(own)
        assert vacancy.num_stretches(box) == sum((x - 3, y) not in own for x, y in own)
        fits = any(sites_of((x, y, x + width, y + height)) <= own for x, y in own)
        assert vacancy.has_room(box, (width, height)) == fits
        assert vacancy.holds(np.array([box]))[0] == (own == sites_of(box))
        assert vacancy.within([box.grown(2, 4)]).area(CORE) == 15 * len(own)
        for axis in (0, 1):
            lengths = range(0, box[axis + 2] - box[axis] + 1, SITE[axis])
            miss = {
                n: abs(sum(s[axis] < box[axis] + n for s in own) - len(own) / 4) for n in lengths
            }
            assert miss[vacancy.cut(box, axis, 0.25)] == min(miss.values())


def test_bins_hold_the_blocked_share_of_their_area():
    vacancy = drawn(0)[0]
    fine = np.kron(~vacancy.is_free, np.ones((5, 5)))  # so that each of 5 x 5 bins is whole
    assert np.allclose(vacancy.blocked_shares(5), fine.reshape(5, 8, 5, 12).mean(axis=(1, 3)).T)
