"""Reasons to doubt a band, from the band itself and from where the threshold lies."""

from collections.abc import Iterator

from bayes_wtar.diagnostics import advice
from bayes_wtar.errors import BandWarning, WtarWarning
from bayes_wtar.model.terms import REGIMES
from bayes_wtar.results.threshold_estimates import Bands, ThresholdEstimates
from bayes_wtar.support.series import label_at


def band_warnings(result: ThresholdEstimates, bands: Bands) -> list[WtarWarning]:
    notes = (note for k in range(len(bands.frames)) for note in _of_one(result, bands, k))
    return list({str(note): note for note in notes}.values())


def _of_one(result: ThresholdEstimates, bands: Bands, k: int) -> Iterator[WtarWarning]:
    flat, frame = bands.flat[k], bands.frames[k]
    if len(flat):
        yield BandWarning(
            f"The {result.method} draws do not vary at {len(flat):,} of {len(frame):,} "
            f"dates, first at {label_at(frame.index, flat[0])}, so the band has no width "
            "there beyond the gap between two values of the threshold variable. That is "
            "no proof that the threshold is known so well."
        )
    widths = (frame["upper"].to_numpy() - frame["lower"].to_numpy())[[0, -1]]
    if (result.estimated[k].bias_at_ends() > widths / 4).any():
        yield BandWarning(
            f"The {result.method} threshold is still moving at an end of the sample, where "
            'boundary="reflect" flattens it, so the band may miss it there. Use '
            'boundary="extend" (--boundary extend).'
        )


def check_periods(result: ThresholdEstimates) -> Iterator[WtarWarning]:
    if not (periods := result.periods):
        return
    longest, index = max(periods, key=lambda p: p.last - p.first), result.index
    place = "The threshold lies above" if longest.regime == 0 else "The threshold lies below"
    if len(result.sides) == 2:
        place = f"The {REGIMES[3][longest.regime]} regime holds"
    more = f", and outside them in {len(periods) - 1} more stretch(es)" if len(periods) > 1 else ""
    yield BandWarning(
        f"{place} all the data from {label_at(index, longest.first)} to "
        f"{label_at(index, longest.last)}{more}. The regimes are periods there, and the data "
        "bound the threshold on one side only, so a band's other edge is infinite. A shift in "
        f"the mean or the variance looks the same: {advice.moving_mean_or_variance(result)}."
    )
