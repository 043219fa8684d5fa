import numpy as np
import pytest

from bayes_wtar.kernels.common.simd import list_flagged

EVERY_BYTE = np.unpackbits(np.arange(256, dtype=np.uint8))


@pytest.mark.parametrize("flags", [EVERY_BYTE, EVERY_BYTE[3:], *(np.ones(n) for n in (0, 7, 8, 9))])
def test_flagged_rows_are_listed_in_order_and_within_their_room(flags):
    room = np.full(len(flags) + 8, 7, np.uint32)
    count = list_flagged(flags.astype(np.uint8), 100, room[: len(flags)])
    np.testing.assert_array_equal(room[:count], 100 + np.flatnonzero(flags))
    assert (room[len(flags) :] == 7).all()
