from collections import Counter

import numpy as np
import pytest

from algorithms.model.sums import stable_order, sum_by_key


@pytest.mark.parametrize("bits", [1, 8, 31, 53, 54, 55, 56, 62])
def test_order_and_sums_against_plain_python(bits):
    # With 300 keys, those of over 54 bits leave no room for their position.
    chance = np.random.default_rng(bits)
    keys = chance.choice(chance.integers(0, 1 << bits, 40), 300)
    amounts, expected = chance.integers(0, 9, 300), Counter()
    for key, amount in zip(keys.tolist(), amounts.tolist(), strict=True):
        expected[key] += amount
    order = stable_order(keys)
    assert order.tolist() == sorted(range(300), key=keys.__getitem__)
    assert list(zip(*sum_by_key(keys, order, [amounts]), strict=True)) == sorted(expected.items())


def test_keys_that_occur_once_are_only_sorted():
    keys = np.array([2**30, 0, 5], np.int32)
    found = sum_by_key(keys, stable_order(keys), [np.array([1.5, 2.5, 3.5])])
    assert [column.tolist() for column in found] == [[0, 5, 2**30], [2.5, 3.5, 1.5]]
