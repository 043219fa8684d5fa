import numba
from numba.extending import register_jitable

from bayes_wtar.kernels.compiling.linking import as_one_unit


def test_a_helper_of_another_library_can_call_python():
    @register_jitable
    def digits(number):
        with numba.objmode(count="int64"):
            count = len(repr(number))
        return count

    @register_jitable
    def doubled(number):
        return 2 * digits(number)

    with as_one_unit():
        first = numba.njit("int64(int64)")(lambda number: doubled(number) + 1)
    later = numba.njit(lambda number: doubled(number) + 2)
    assert (first(1234), later(12345)) == (9, 12)
