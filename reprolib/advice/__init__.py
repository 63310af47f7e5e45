"""From a file and some costs to a plan that has been checked against the data.

Whatever needs pandas or matplotlib is imported on use.
"""

import os
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reprolib.checks import InputError, located, scalar
from reprolib.files import labelled_paths
from reprolib.fit_options import OF_THE_MODEL
from reprolib.parallel import Runner
from reprolib.progress import working

if TYPE_CHECKING:
    from reprolib.models.lifetime import Seed


def advise(
    data: Any,
    *,
    replacement_cost: float,
    failure_cost: float,
    failure_reading: float | None = None,
    inspection_cost: float | None = None,
    current_age: float | None = None,
    out: str | os.PathLike[str] | None = None,
    samples: int | None = None,
    rng: "Seed" = 0,
    workers: int = 1,
    scheduler: str | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Any:
    """Choose a model and a policy for your records, and check the plan against them.

    It fits the candidate models, and prefers one that passes the checks of `fit`. It solves every
    policy that the data and the costs allow, and recommends the simplest that is within 2% of the
    cheapest. Then it replays that plan on the records, and resamples them to see how sure its
    saving is.

    Parameters
    ----------
    data : DataFrame, str or path
        Readings of wear, lifetimes or repairs, as for `fit`.
    replacement_cost : float
        The cost of a planned replacement.
    failure_cost : float
        The whole cost of a failure, its replacement included. With ``repairs=True``, it is the
        cost of one repair.
    failure_reading : float, optional
        What the gauge shows at failure. Readings need it.
    inspection_cost : float, optional
        The cost of one reading. Without it, no policy that inspects is tried.
    current_age : float, optional
        The age at which units are replaced at present, to compare with.
    out : str or path, optional
        Where to write the report, in HTML. With ``by``, each group's name is added to it.
    samples : int, optional
        How many resamples of the units: by default 200 for a single lifetime, and otherwise 50.
        With 0, the uncertainty is not measured.
    rng : int or Generator
        The seed of the resamples.
    workers, scheduler, progress
        As for `sweep`.
    **options
        Any keyword of `fit`. One that describes the model, such as ``model`` or ``classes``, is
        held for every candidate.

    Returns
    -------
    Advice
        With ``by``, a dictionary from each group's name to its ``Advice``.

    Examples
    --------
    >>> from reprolib import advise, example
    >>> seals = advise(example("seals.csv"), replacement_cost=1, failure_cost=6, samples=20)
    >>> seals.solution.cost < seals.savings["run_to_failure"]["cost"]
    True
    """
    from reprolib.advice.case import cases
    from reprolib.advice.intake import read_records
    from reprolib.advice.ranking import Terms
    from reprolib.advice.result import Advice

    given = {key: x for key, x in options.items() if x is not None and x is not False}
    held = {key: given.pop(key) for key in OF_THE_MODEL if key in given}
    terms = Terms(
        replacement_cost=replacement_cost,
        failure_cost=failure_cost,
        failure_reading=failure_reading,
        inspection_cost=inspection_cost,
        current_age=current_age,
        repairs=bool(given.get("repairs")),
    )
    count = None if samples is None else int(scalar("samples", samples, whole=True))
    is_file = isinstance(data, str | os.PathLike)
    with working("advising", show=progress), located(data) if is_file else nullcontext():
        sample = read_records(data, terms, held, given)
        source = Path(data).name if is_file else "a table"
        runner = Runner(workers, scheduler, progress)
        worked = cases(source, sample, terms, held, samples=count, rng=rng, runner=runner)
    found = {name: Advice.of(case) for name, case in worked.items()}
    if out is not None:
        paths = labelled_paths(Path(out), list(found))
        if is_file and Path(data).resolve() in {path.resolve() for path in paths.values()}:
            raise InputError(f"the report would replace {data}: choose another name")
        with working("advising", show=progress):
            for name, advice in found.items():
                advice.save(paths[name])
    return found.get(None, found)
