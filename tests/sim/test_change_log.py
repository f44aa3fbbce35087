import pytest

from polyc.sim.result import ChangeLog


@pytest.mark.parametrize("large", [(2**31, "b", 1), (5, "b", 2**32 - 1), (2**40, "b", -(2**31))])
def test_numbers_beyond_32_bits_are_kept(large):
    log, changes = ChangeLog(), [(1, "a", -1), large, (2**31 - 1, "a", 0)]
    for change in changes:
        log.add(*change)
    assert list(log) == changes
