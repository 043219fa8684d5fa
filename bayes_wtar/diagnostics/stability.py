"""Whether a fitted process can explode."""

from collections.abc import Iterator

from bayes_wtar.diagnostics import advice
from bayes_wtar.diagnostics.data import set_to_missing
from bayes_wtar.errors import ErgodicityWarning, WtarWarning
from bayes_wtar.results.ergodicity import is_ergodic, reaches_instability
from bayes_wtar.results.estimates import Estimates

OUT_OF_REACH = (
    "The lag coefficients would make very large values grow, but no simulated path gets that far."
)


def check_ergodicity(result: Estimates) -> Iterator[WtarWarning]:
    """Warn if the estimates break the paper's conditions, or explode from where the data lie."""
    model, point = result.model, result.point
    if is_ergodic(model, point)[0]:
        return
    if model.has_papers_form:
        cause = (
            "The slopes {:.3g} and {:.3g} break the ergodicity conditions (each, and their "
            "product, below 1)"
        ).format(*point.phi[0, [0, -1], -1])
    elif model.external is not None or reaches_instability(result):
        cause = "The fitted lag coefficients make large values grow without limit"
    else:
        return
    remedies = advice.bounds(result), advice.heavy_tails(result), set_to_missing(model)
    yield ErgodicityWarning(
        f"{cause}, so bootstraps and forecasts may explode. If outliers are the cause, "
        f"{advice.either(*remedies)}."
    )


def stability_notes(result: Estimates) -> list[str]:
    """For a summary: an instability that is too far from the data to deserve a warning."""
    if is_ergodic(result.model, result.point)[0] or any(check_ergodicity(result)):
        return []
    return [OUT_OF_REACH]
