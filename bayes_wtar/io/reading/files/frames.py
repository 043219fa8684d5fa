"""The cells of files that hold typed columns: Stata's and parquet."""

import io
import warnings
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from bayes_wtar.io.reading.cells.grid import Grid, Row, check_size, typed_cell

_BATCH = 100_000  # cells


def read_stata(content: bytes, name: str) -> Grid:
    with warnings.catch_warnings():
        # Both concern only the text of labels.
        warnings.simplefilter("ignore", UnicodeWarning)
        warnings.simplefilter("ignore", pd.errors.CategoricalConversionWarning)
        numbers = _grid(_stata_frames(content, name, has_labels=False), name)
        try:
            return _labelled(numbers, _stata_frames(content, name, has_labels=True))
        except ValueError as error:
            if "not unique" not in str(error):
                raise
            return numbers


def _stata_frames(content: bytes, name: str, *, has_labels: bool) -> Iterator[pd.DataFrame]:
    source = io.BytesIO(content)
    with pd.read_stata(source, iterator=True, convert_categoricals=has_labels) as reader:
        columns = len(reader.variable_labels())
        check_size(name, columns=columns)
        while True:
            try:
                frame = reader.get_chunk(1 + _BATCH // columns)
            except StopIteration:
                return
            if frame.empty:
                return
            yield frame


def _labelled(grid: Grid, frames: Iterable[pd.DataFrame]) -> Grid:
    """Put the frames' labels in place of the grid's numbers, and record the number of each."""
    start = 1
    for frame in frames:
        rows = [row for _, row in grid.rows[start : start + len(frame)]]
        start += len(frame)
        for j in np.flatnonzero(frame.dtypes == "category").tolist():
            for row, label in zip(rows, _cells(frame.iloc[:, j]), strict=True):
                if isinstance(label, str) and label and isinstance(number := row[j], float):
                    grid.value_labels.setdefault(j, {})[label] = number
                    row[j] = label
    return grid


def read_parquet(content: bytes, name: str) -> Grid:
    import pyarrow as pa
    import pyarrow.parquet as pq

    # Periods are stored as counts. pandas tells Arrow what they are when it first converts one.
    pa.array(pd.array([], dtype="period[M]"))
    about = pq.read_metadata(io.BytesIO(content))
    values = sum(
        about.row_group(i).column(j).num_values
        for i in range(about.num_row_groups)
        for j in range(about.num_columns)
    )
    check_size(name, rows=about.num_rows, columns=about.num_columns, cells=values)
    size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    check_size(f"{name}, once unpacked,", size=size)
    # Read as a dictionary, a text that is stored once is not copied into every row.
    texts = [column.path for column in about.schema if column.physical_type == "BYTE_ARRAY"]
    file = pq.ParquetFile(io.BytesIO(content), read_dictionary=texts)
    batches = file.iter_batches(1 + _BATCH // about.num_columns, use_threads=False)
    return _grid((batch.to_pandas(use_threads=False) for batch in batches), name)


def _grid(frames: Iterable[pd.DataFrame], name: str) -> Grid:
    """The names on line 1, and the rows below, as if the table had been saved in CSV."""
    grid = Grid(name)
    line = 1
    for frame in frames:
        is_counted = frame.index.names == [None] and frame.index.dtype.kind == "i"
        frame = frame.reset_index(drop=is_counted, allow_duplicates=True)
        if line == 1:
            grid.add(line, [_heading(column) for column in frame.columns])
        columns = [_cells(frame.iloc[:, j]) for j in range(frame.shape[1])]
        for row in zip(*columns, strict=True):
            line += 1
            grid.add(line, list(row))
    return grid


def _heading(column: object) -> str:
    text = " ".join(map(str, column)).strip() if isinstance(column, tuple) else str(column)
    return f"column {text}" if text.isdigit() and len(text) < 4 else text  # or it passes for data


def _cells(column: pd.Series) -> Row:
    if column.dtype == np.float32:  # The 6.79 that was typed, and not 6.789999961853027.
        column = column.astype(str).astype(float)
    if isinstance(column.dtype, pd.PeriodDtype) and column.dt.freq.rule_code[0] in "YAQMW":
        column = column.dt.asfreq("D", how="start")  # A fiscal 2001Q1 does not begin in January.
    values = zip(column.tolist(), column.isna().tolist(), strict=True)
    return ["NA" if is_absent else typed_cell(value) for value, is_absent in values]
