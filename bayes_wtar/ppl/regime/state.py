"""Encoding the state of a ``Regime``'s threshold as one vector of floats, for PyMC's trace.

The vector holds, in order:

- the *values*: theta for a basis, or else the path, in the units of z;
- a checksum, which reveals a vector that was changed by anything but ``RegimeStep``;
- a random key;
- the *record*: the process's draw, the :class:`Audit`, and the gains of a random slice of the rows
  (a row's gain is its log likelihood in the low regime less that in the high one);
- a bit for each row's regime.

The last two are binary data, 32 bits to a float: a float for each row would make the trace of a
large panel too big for memory. PyMC and ArviZ judge the convergence of every entry, which for
binary data means nothing. So those words are XORed with the key, and only the values show in an
R-hat.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.errors import InputError
from bayes_wtar.ppl.regime.specification import RegimeSpecification
from bayes_wtar.support.parallel import stream
from bayes_wtar.thresholds.basis.process import BasisProcess

# In a model and its trace, these follow the name of the threshold.
STATE = "_state"
SPECIFICATION = "_specification"
WORD = 32  # bits
_GAIN_SLICES = 64  # A draw holds the gains of one row in this many.


class Audit(NamedTuple):
    """The likelihood-ratio checks of ``audit.py``, for one draw. NaN if not computed."""

    likelihood_ratio: float = np.nan  # the statistic, of the draw's regimes against one regime
    restrictions: float = np.nan  # that would make the regimes alike
    trim_gain: float = np.nan  # in log likelihood, of the best split that the trim forbids
    trim_low_rows: float = np.nan  # in that split


class StateLayout:
    """The positions of the state vector's parts, with their encoding and decoding."""

    def __init__(self, specification: RegimeSpecification) -> None:
        self._specification = specification
        self.process = process = specification.process
        self.rows = process.variable.rows
        fields = [
            *process.fields,
            ("audit", np.float64, (len(Audit._fields),)),
            ("first_gain", np.int64, ()),
            ("gains", np.float32, (-(-self.rows // _GAIN_SLICES),)),
        ]
        self.dtype = np.dtype(fields, align=True).newbyteorder("<")
        self.design = process.expansion.design if isinstance(process, BasisProcess) else None
        self.values = process.variable.length if self.design is None else self.design.shape[1]
        # After the values: the checksum, the key, the record and the regimes.
        self.checksum, self.key = self.values, self.values + 1
        self.first_regime = self.key + 1 + self.dtype.itemsize // 4
        self.size = self.first_regime + -(-self.rows // WORD)

    def new_record(self) -> np.ndarray:
        record = np.zeros(1, self.dtype)
        record["audit"] = Audit()
        return record

    def write_gains(self, record: np.ndarray, gains: np.ndarray, rng: np.random.Generator) -> None:
        """Store the gains of consecutive rows from a random start, wrapping round at the end."""
        record["first_gain"] = first = rng.integers(self.rows)
        record["gains"] = gains.take(first + np.arange(record["gains"].size), mode="wrap")

    def mean_gains(self, records: np.ndarray) -> np.ndarray:
        """Each row's gain, averaged over the draws that hold it; 0 if none does."""
        rows = (records["first_gain"][:, None] + np.arange(records["gains"].shape[1])) % self.rows
        sums = np.bincount(rows.ravel(), records["gains"].ravel(), self.rows)
        return sums / np.maximum(np.bincount(rows.ravel(), minlength=self.rows), 1)

    def encode(self, record: np.ndarray, is_high: np.ndarray, key: int) -> np.ndarray:
        """The state vector of one record and the regimes, given in the process's order of rows."""
        state = np.empty(self.size)
        if isinstance(self.process, BasisProcess):
            state[: self.values] = self.process.theta_in_units(record["theta"][0])
        else:
            state[: self.values] = self.process.in_units(record)[0].path()
        state[self.key] = key
        state[self.key + 1 : self.first_regime] = record.view("<u4") ^ np.uint32(key)
        return self.with_regimes(state, is_high)

    def with_regimes(self, state: np.ndarray, is_high: np.ndarray) -> np.ndarray:
        bits = np.zeros((self.size - self.first_regime) * WORD, bool)
        bits[self._specification.order] = is_high
        words = np.packbits(bits, bitorder="little").view("<u4")
        state = state.copy()
        state[self.first_regime :] = words ^ np.uint32(state[self.key])
        state[self.checksum] = state[self.key :].sum()
        return state

    def records(self, states: np.ndarray) -> np.ndarray:
        """Decode the state vectors along the last axis. A wrong checksum raises ``InputError``."""
        if states.shape[-1] != self.size or not np.array_equal(
            states[..., self.checksum], states[..., self.key :].sum(axis=-1)
        ):
            raise InputError(
                "The threshold's draws were changed after sampling, as by averaging or rounding: "
                "pass the trace as pm.sample returned it."
            )
        words = states[..., self.key : self.first_regime].astype("<u4")
        return np.ascontiguousarray(words[..., 1:] ^ words[..., :1]).view(self.dtype)[..., 0]

    def from_prior(self, rng: np.random.Generator) -> np.ndarray:
        record = self.new_record()
        self.process.draw_prior(record[0], rng, strict=True)
        variable = self.process.variable
        low = self.process.in_units(record)[0].below(
            variable.values[0], variable.dates, variable.tie
        )
        return self.encode(record, rng.random(self.rows) >= low[0], int(rng.integers(2**WORD)))

    def constant_record(self, level: float, rng: np.random.Generator) -> np.ndarray:
        record = self.new_record()
        self.process.write_constants(record[0], np.array([level]), rng)
        return record

    def initial(self) -> np.ndarray:
        """A constant threshold in the middle of those that are allowed."""
        levels = self.process.variable.allowed_constants()
        record = self.constant_record(levels[len(levels) // 2], stream(0))
        return self.encode(record, self.process.margins_in(record[0])[0] < 0, key=0)
