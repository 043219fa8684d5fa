import warnings

import matplotlib.pyplot as plt
import pytest

import bayes_wtar as wt


def drawn(name):
    y = wt.simulate(wt.paper_study(2), length=200, seed=0).rename(name)
    ax = wt.plot_threshold(wt.fit_cls(wt.TAR(y, wt.Constant())))
    ax.figure.canvas.draw()
    plt.close(ax.figure)
    return ax.yaxis.label


@pytest.mark.filterwarnings("error:Glyph")
def test_a_character_that_another_font_has_is_drawn_from_it():
    name = "rate \N{SCRIPT CAPITAL R}\N{HIRAGANA LETTER NO}"  # Matplotlib's STIX fonts have both.
    label = drawn(name)
    assert label.get_text() == name
    assert len(label.get_fontfamily()) > 1


def test_a_character_that_no_font_has_gets_one_warning():
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        labels = [drawn("rate \N{TANGUT COMPONENT-001}") for _ in range(2)]
    assert [note.category for note in seen] == [wt.WtarWarning]
    assert labels[1].get_text() == "rate \N{WHITE SQUARE}"
