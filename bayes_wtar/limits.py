"""The sizes above which work is refused. ``docs/files.md`` lists them."""

MAX_LENGTH = 2_000_000
MAX_CELLS = 50_000_000  # values in one array: a design matrix, or simulated paths
MAX_DRAWS = 1_000_000
MAX_LISTED = 100_000  # values in an argument such as lags, and candidates in a selection
MAX_ADAPTIVE_LENGTH = 100_000
MAX_DRAW_BYTES = 1_600_000_000  # of all of a posterior's draws
