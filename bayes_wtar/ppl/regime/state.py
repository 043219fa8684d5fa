"""The one random vector that holds a threshold's whole state in a PyMC model.

It begins with the *values*: theta for a basis, or else the path, in the units of z. The rest is
binary data, four bytes to a number: the process's draw, the step's audit, and a bit for each row's
regime. One number for each row would make the trace of a large panel too big for memory.

PyMC and ArviZ judge the convergence of every entry, which for binary data means nothing. So those
words are masked with a random key, and only the values show in an R-hat. A checksum reveals a
sampler that has moved the vector without knowing what it holds.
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
_GAIN_SLICES = 64  # A draw holds this share of the rows' gains, so the trace holds each many times.


class Audit(NamedTuple):
    """What only the step can find out, since it takes the model's likelihood. NaN if unknown."""

    likelihood_ratio: float = np.nan  # the statistic, of the draw's regimes against one regime
    restrictions: float = np.nan  # that would make the regimes alike
    trim_gain: float = np.nan  # in log likelihood, of the best split that the trim forbids
    trim_low_rows: float = np.nan  # in that split


class StateLayout:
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
        record["first_gain"] = first = rng.integers(self.rows)
        record["gains"] = gains.take(first + np.arange(record["gains"].size), mode="wrap")

    def mean_gains(self, records: np.ndarray) -> np.ndarray:
        """Each row's gain, averaged over the draws that hold it; 0 if none does."""
        rows = (records["first_gain"][:, None] + np.arange(records["gains"].shape[1])) % self.rows
        sums = np.bincount(rows.ravel(), records["gains"].ravel(), self.rows)
        return sums / np.maximum(np.bincount(rows.ravel(), minlength=self.rows), 1)

    def encode(self, record: np.ndarray, is_high: np.ndarray, key: int) -> np.ndarray:
        """From a vector of one record, and the regimes in the process's order of rows."""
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
        """The records of states along the last axis."""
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
