"""What `advise` returns."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reprolib.advice.replay_verdict import Replay
from reprolib.files import replacing
from reprolib.fitting.result import Fit
from reprolib.policies.base import Policy
from reprolib.results import Printable, Solution, aligned, wrapped

if TYPE_CHECKING:
    from reprolib.advice.case import Case


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Advice(Printable):
    """A recommended plan, with the evidence for it, as `advise` returns it.

    Attributes
    ----------
    policy : Policy
        The simplest policy that costs within 2% of the cheapest.
    solution : Solution
        Its decision and cost. If it inspects once or adaptively, ``solution.advise(reading)`` says
        what to do with a reading.
    fit : Fit
        The model that was chosen, with its checks.
    ranking : tuple of dict
        Each policy, from the cheapest: its ``name``, its type as ``policy``, whether it is
        ``recommended``, and its ``decision``, ``cost``, ``status`` and ``metrics``. One that could
        not be solved has an ``error`` in their place.
    replay : object
        The plan applied to the recorded units. It has the ``units`` whose outcome is known, their
        ``failures``, the ``expected_failures``, and whether the two agree. ``agrees`` is None if
        the records are too few to tell.
    savings : dict
        The plan's ``cost``; and under ``run_to_failure`` and ``current_age``, the ``cost`` of that
        and the share of it that is the ``saving``. The plan's cost and each saving have an
        ``estimate``, and the ``low`` and ``high`` between which nine resamples in ten lie.
    sound : bool
        False if no model passed its checks, if the replay contradicts the plan, or if the plan
        keeps units over five times as long as any was watched.
    warnings : tuple of str
        Why the plan may be wrong, the gravest first.
    study : str
        The text of a study file that reproduces the plan.

    Examples
    --------
    >>> from reprolib import advise, example
    >>> seals = advise(example("seals.csv"), replacement_cost=1, failure_cost=6, samples=20)
    >>> [row["name"] for row in seals.ranking if row["recommended"]]
    ['Replace at a fixed age']
    >>> seals.sound, seals.replay.agrees
    (True, True)
    """

    policy: Policy
    solution: Solution
    fit: Fit
    ranking: tuple[Mapping[str, Any], ...]
    replay: Replay
    savings: Mapping[str, Any]
    sound: bool
    warnings: tuple[str, ...]
    study: str
    _case: "Case"

    @classmethod
    def of(cls, case: "Case") -> "Advice":
        assert case.plan.solution is not None
        return cls(
            policy=case.plan.policy,
            solution=case.plan.solution,
            fit=case.fit,
            ranking=tuple(p.record() | {"recommended": p is case.plan} for p in case.ranked),
            replay=case.replay,
            savings=case.saved.record(),
            sound=not case.faults,
            warnings=(*case.faults, *case.warnings),
            study=case.study(),
            _case=case,
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the report: one HTML file that needs no other, and prints on a page or two.

        Parameters
        ----------
        path : str or path
            Where to write it.
        """
        from reprolib.advice.report import report

        page = report(self._case)
        with replacing(Path(path)) as scratch:
            scratch.write_text(page, "utf-8")

    def _text(self, count: int, warnings: bool = True) -> str:
        from reprolib.advice import wording

        case = self._case
        parts = [
            wrapped(" ".join([wording.standing(case), *case.faults])),
            "\n".join([wrapped(case.instructions.words), *aligned(case.instructions.table)]),
            wrapped(" ".join(wording.savings(case))),
            "\n".join(aligned(wording.ranking(case))),
            wrapped(wording.model(case)),
            wrapped(case.replay.words),
            *(wrapped(f"Warning: {words}") for words in case.warnings if warnings),
        ]
        return "\n\n".join(parts)
