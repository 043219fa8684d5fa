"""The rows of a line search's work space.

They are rows of two arrays, ``Problem.floats`` and ``Problem.integers``, because Numba passes a
record field by field, so that each further array would slow every call.
"""

# Rows of ``floats``. A key is the step at which a row of the data changes regime.
KEYS = 0  # of the rows in ROWS
SORTED_KEYS = 1  # of the rows in SORTED_ROWS
PROFILE = 2  # the objective before each sorted key, and after the last
# At order 1, the low regime's sums at each entry of PROFILE. x is the lag and y the response.
SUM_1 = 3
SUM_X = 4
SUM_XX = 5
SUM_Y = 6
SUM_XY = 7
RESPONSES = 8  # at order 1, of the rows in SORTED_ROWS
FLOAT_ROWS = 9

# These borrow a row while it is free, which keeps the work space in the processor's cache.
EVERY_KEY = SORTED_KEYS  # before the sort: of all rows under the line, within reach or not
LAGS = KEYS  # after the sort: like RESPONSES
STRETCH_SUMS = SUM_1  # before the sort: what ``pruning`` sums over each stretch of a line
MARGINS = PROFILE  # until the profile is written: like RESPONSES

# Rows of ``integers``, which are unsigned, since those index faster.
ROWS = 0  # the rows of the data that were last listed, in the data's order
SORTED_ROWS = 1  # the same, by their keys
CODES = 2  # the sort's: each key, rounded to two digits
HALFWAY = 3  # the sort's: the order by the minor digit
COUNTS = 4  # the sort's: of each minor digit, then of each major digit
INTEGER_ROWS = 5

# Gram matrices of ``Problem.grams``, after the four of ``common/gram.py``.
LOW = 4  # of the lower regime, at a step that is being tried
SURELY_LOW = 5  # of the rows that are in it throughout a stretch of steps
POSSIBLY_LOW = 6  # and of those that are in it somewhere in that stretch
GRAMS = 7
