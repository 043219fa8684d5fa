"""Dates print at the series' own step, and summaries fit a terminal."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_wtar as wt
from bayes_wtar.support.dated_table import dated_table
from bayes_wtar.support.series import dates_of, label_at, labels
from bayes_wtar.support.summary import Summary

pytestmark = pytest.mark.filterwarnings("ignore::bayes_wtar.errors.WtarWarning")
VALUES = np.log10(wt.datasets.load("lynx")).to_numpy()


def series(step):
    return pd.Series(VALUES, pd.date_range("1990", periods=len(VALUES), freq=step))


@pytest.mark.parametrize(
    ("step", "written"),
    [
        ("YS", "1995"),
        ("YE-JUN", "1995"),
        ("QS", "1991Q2"),
        ("BQE", "1991Q2"),
        ("MS", "1990-06"),
        ("BME", "1990-06"),
        ("4W", "1990-05-27"),
        ("D", "1990-01-06"),
        ("h", "1990-01-01 05:00:00"),
    ],
)
def test_a_date_is_written_at_the_step_and_can_be_typed_back(step, written):
    y = series(step)
    assert dates_of(y.index, written, "start").tolist() == [5]
    assert label_at(y.index.delete([2, 3]), 3) == written
    y.iloc[5] = np.nan
    with pytest.raises(wt.InputError, match=f"no value at {written} "):
        wt.TAR(y, wt.Constant())


def test_numpys_dates_are_written_like_those_of_pandas():
    index = series("QS").index
    assert labels(index.to_numpy()[:2], index) == ["1990Q1", "1990Q2"]


def test_months_that_differ_only_in_their_day_are_told_apart():
    with pytest.raises(wt.InputError, match="no row for 1990-01-01 "):
        wt.TAR(series("MS"), wt.Constant(), exog=series("ME"))


def test_a_forecast_of_one_step_prints_its_quarter_and_keeps_its_index():
    ahead = wt.forecast(wt.fit_cls(wt.TAR(series("QS"), wt.Constant())), 1, seed=0)
    for text in (repr(ahead), ahead._repr_html_(), ahead.to_latex()):
        assert "2018Q3" in text
    assert ahead.summary().table.index[0] == pd.Timestamp("2018-07-01")


def test_a_table_of_dates_prints_years_and_holds_timestamps():
    index = series("YS").index
    plain = pd.DataFrame({"date": index[[3]], "size": [0.5]})
    table = pickle.loads(pickle.dumps(dated_table(plain, index)))
    assert repr(table).split() == ["date", "size", "0", "1993", "0.5"]
    assert "<td>1993</td>" in table._repr_html_()
    assert table.equals(plain)
    assert type(table[["size"]]) is pd.DataFrame


def test_breaks_print_as_their_sentences_do():
    post = wt.load(Path(__file__).parent.parent / "release_2" / "files" / "adaptive.nc")
    breaks, index = post.breaks(), post.model.y.index
    written = label_at(index, index.get_loc(breaks["date"][0]))
    assert written in repr(breaks).split()
    assert f" at {written} (" in " ".join(post.summary().lines)


@pytest.mark.parametrize("name", ["short", "long " * 30])
def test_a_wide_table_is_folded_and_loses_nothing(name):
    table = pd.DataFrame([np.arange(1001, 1041)], [name]).add_prefix("column_")
    text = repr(Summary("Title", [], table))
    assert max(map(len, text.splitlines())) <= 100
    assert [int(word) for word in text.split() if word.isdigit()] == list(range(1001, 1041))
