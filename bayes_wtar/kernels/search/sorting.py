"""A radix sort, in linear time, of the points at which rows change regime along a line.

Sorting is most of the work of a line search.
"""

import numpy as np

from bayes_wtar.kernels.compiling.jit import Array, in_place, inlined
from bayes_wtar.kernels.search import space

MOST_DIGITS = 2048  # of one radix pass; more would not stay in the fastest cache
SPREAD = 1.5  # the typical size of a key, in robust sds


@inlined
def squeeze(key: float) -> float:
    """An increasing map under which heavy-tailed keys spread evenly."""
    return key / (SPREAD + abs(key))


@in_place
def sort_rows(floats: Array, integers: Array, count: int, left: float, right: float) -> None:
    """Sort ``count`` keys, which lie between ``left`` and ``right``, together with their rows.

    They come in ``KEYS`` and ``ROWS``, and leave in ``SORTED_KEYS`` and ``SORTED_ROWS``. The rows
    of ``integers`` are at least ``2 * MOST_DIGITS`` long. Two radix passes over a rounded key leave
    little for the final insertion sort.
    """
    keys = floats[space.KEYS]
    ordered = floats[space.SORTED_KEYS]
    rows = integers[space.ROWS]
    ordered_rows = integers[space.SORTED_ROWS]
    codes = integers[space.CODES]
    halfway = integers[space.HALFWAY]
    bits = 2
    while 4 << bits < count and 1 << bits < MOST_DIGITS:
        bits += 1
    digits = 1 << bits
    origin = squeeze(left)
    minor, major = integers[space.COUNTS, :digits], integers[space.COUNTS, digits : 2 * digits]
    last = digits * digits - 1.0
    scale = last / max(squeeze(right) - origin, 1e-300)
    for i in range(count):
        codes[i] = np.int32(min(max((squeeze(keys[i]) - origin) * scale, 0.0), last))
    mask = np.uint32(digits - 1)
    shift = np.uint32(bits)
    for d in range(digits):
        minor[d] = major[d] = 0
    for i in range(count):
        code = codes[i]
        minor[code & mask] += 1
        major[code >> shift] += 1
    minors = majors = 0
    for d in range(digits):
        minors, minor[d] = minors + minor[d], minors
        majors, major[d] = majors + major[d], majors
    for i in range(count):
        digit = codes[i] & mask
        place = minor[digit]
        halfway[place] = i
        minor[digit] = place + 1
    for i in range(count):
        source = halfway[i]
        digit = codes[source] >> shift
        place = major[digit]
        ordered[place] = keys[source]
        ordered_rows[place] = rows[source]
        major[digit] = place + 1

    if not _insert(ordered, ordered_rows, count, 1, 4 * count):  # Keys crowd: use Shell's method.
        gap = 1
        while 9 * gap < count:
            gap = 3 * gap + 1
        while gap > 0:
            _insert(ordered, ordered_rows, count, gap, count * count)
            gap //= 3


@in_place
def _insert(keys: Array, rows: Array, count: int, gap: int, moves: int) -> bool:
    """Insertion sort of the keys ``gap`` apart. Gives up once it has made that many moves."""
    ahead = keys[gap:]
    for i in range(count - gap):
        if keys[i] > ahead[i]:
            j = i + gap
            key, row = keys[j], rows[j]
            while j >= gap and keys[j - gap] > key:
                keys[j], rows[j] = keys[j - gap], rows[j - gap]
                j = j - gap
                moves = moves - 1
            keys[j], rows[j] = key, row
            if moves < 0:
                return False
    return True
