"""Fitting models to users' data by maximum likelihood.

Whatever needs pandas or matplotlib is imported on use, so that solving a study loads neither.
"""

import os
from contextlib import nullcontext
from inspect import Parameter
from typing import Any, overload

from reprolib.checks import located
from reprolib.fit_options import OF_THE_MODEL, OPTIONS, with_options
from reprolib.fitting.estimation import Choice, name_and_initial
from reprolib.fitting.groups import Groups
from reprolib.fitting.result import Fit
from reprolib.models.lifetime import Lifetime
from reprolib.progress import working


@overload
def fit(data: Any, *, model: str | Lifetime, by: None = None, **options: Any) -> Fit: ...
@overload
def fit(data: Any, *, model: str | Lifetime, by: str | int, **options: Any) -> Groups: ...
@working("fitting")
def fit(data: Any, *, model: str | Lifetime, **options: Any) -> Fit | Groups:
    """Fit a degradation process to readings, or a lifetime to records of lives or repairs.

    The fit maximises equation (4.6) for readings, and the sum of equation (2.4) over the records
    for lifetimes. A column is given by its name, or by its place from 1, and only if its name does
    not speak for itself.

    Parameters
    ----------
    data : DataFrame, str or path
        The table, or a CSV, TSV or xlsx file. The model is in its units of time and level.
    model : str or Lifetime
        ``"gamma-process"``, ``"wiener-process"``, ``"inverse-gaussian-process"``, ``"weibull"``,
        ``"lognormal"`` or ``"exponential"``. Or an instance of any `Lifetime` dataclass, from
        which the search starts. Each field that holds one number is estimated, unless it is
        declared as an ``int``.
    classes : int
        How many classes of unit, from 1 to 4. Those of a process differ only in their mean wear.
    power : float or "free"
        A process's power of time.
    shape : float, optional
        A known Weibull shape. With no failure, the scale is then a 95% lower bound.
    every : int
        Use only every so many readings of each unit, with its first and its last.
    gauge_error : bool
        Whether to estimate the error of a reading apart from the wear. Readings may then dip.
    unit, time, value, status : column, optional
        The columns of names, times, readings, and whether each unit failed. A ``status`` of
        ``"none"`` says that all did.
    count, entry, lower, upper : column, optional
        The columns of the number of units in a row, the age at which watching began, and the ages
        between which a unit failed.
    by : column, optional
        Fit each group in this column by itself.
    ignore : column or list, optional
        Columns to leave out, without a warning.
    failed : value or list, optional
        The statuses that mean failure, or the column that holds the failures.
    as_of : date or float, optional
        The end date, or the age, of units that have none.
    repairs : bool
        Whether a unit's rows are its repairs. The model's hazard is then their rate.
    start : float or "unknown", optional
        The level at time 0 of units that were not read then.
    skip_dips : bool
        Whether to pass over readings that show no new wear.
    sheet : str, optional
        The sheet of a workbook.

    Returns
    -------
    Fit
        With ``by``, a mapping from each group's name, as text, to its ``Fit``. That also has
        ``difference``, the test of whether the groups differ; ``verdict``, which is that in words;
        ``warnings``; and ``refused``, which says why any group has no fit.

    Examples
    --------
    An exponential's mean is the total time over the number of failures.

    >>> import pandas as pd
    >>> from reprolib import fit
    >>> table = pd.DataFrame({"hours": [100, 200, 600], "status": ["failed", "failed", "running"]})
    >>> round(fit(table, model="exponential").model.mean)
    450
    """
    from reprolib.fitting.samples import read

    if unknown := [name for name in options if name not in OPTIONS]:
        raise TypeError(f"fit() got an unexpected keyword argument {unknown[0]!r}")
    options = {name: option.default for name, option in OPTIONS.items()} | options
    options["model"], initial = name_and_initial(model)
    choice = Choice.checked(**{name: options.pop(name) for name in OF_THE_MODEL}, initial=initial)
    with located(data) if isinstance(data, str | os.PathLike) else nullcontext():
        sample = read(data, choice, **options)
        if options["by"] is not None:
            return Groups.of(sample, choice)
        return Fit.of(sample.prepared(choice), choice, sample)


# `help` and the reference page then list each option with its default.
fit.__signature__ = with_options(  # type: ignore[attr-defined]
    fit, {name: (Parameter.empty, x.default) for name, x in OPTIONS.items() if name != "model"}
)
