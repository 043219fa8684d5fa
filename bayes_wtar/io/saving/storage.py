"""``save`` and ``load``: a fit, a bootstrap or a posterior to and from one netCDF file."""

import os
from pathlib import Path
from typing import Any

from bayes_wtar.checks import instance
from bayes_wtar.errors import InputError
from bayes_wtar.interface.results import Result
from bayes_wtar.io.saving import netcdf
from bayes_wtar.io.saving.disk import replace_file
from bayes_wtar.io.saving.results import KINDS, newest_format, put_together, take_apart


def save(result: Result, path: str | os.PathLike[str]) -> None:
    """Write a fit, a bootstrap or a posterior to one netCDF file, with its data and settings.

    An existing file is replaced only once the new one is complete, and keeps its permissions.
    ArviZ opens a posterior's file.

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> fit = wt.fit_cls(model)
    >>> wt.save(fit, "lynx.nc")
    """
    classes = tuple(kind.cls for kind in KINDS)
    instance("result", result, classes, "a fit, a bootstrap or a posterior")
    instance("path", path, (str, os.PathLike), "the path of a file")
    image = netcdf.to_bytes(take_apart(result))
    try:
        replace_file(Path(os.path.realpath(Path(path).expanduser())), image)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None


def load(path: str | os.PathLike[str]) -> Any:
    """Read what :func:`save` wrote: a fit, a bootstrap or a posterior.

    Returns
    -------
    Fit, Bootstrap or Posterior
        As it was saved, with its model, settings and warnings.

    Warns
    -----
    DataWarning
        If the dates' time zone cannot be restored, so that they are given in UTC.

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> fit = wt.fit_cls(model)
    >>> wt.save(fit, "lynx.nc")
    >>> wt.load("lynx.nc").params.equals(fit.params)
    True
    """
    instance("path", path, (str, os.PathLike), "the path of a file")
    return put_together(netcdf.read(Path(path).expanduser(), newest_format()))
