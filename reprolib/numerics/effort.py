"""Count the work of a simulation, so that the same ones are too large on every machine.

The unit is a draw: the work of a cycle that needs only one random lifetime.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass

from reprolib.progress import tick

PATIENCE = 2e7  # draws for which a trial goes on even if it has failed, to learn by how much


class _Exhausted(Exception):
    pass


@dataclass(kw_only=True)
class Trial:
    """A few `cycles` of a simulation that runs a `batch` at a time, and allows each the `most`."""

    cycles: int
    batch: int
    most: float
    spent: float = 0.0
    each: float = 0.0  # the draws for one cycle of the simulation
    is_whole: bool = False

    @contextmanager
    def counting(self) -> Iterator[None]:
        """Count what the block spends, and leave it early if that is far too much."""
        token = _trial.set(self)
        try:
            with suppress(_Exhausted):
                yield
                self.is_whole = True
        finally:
            _trial.reset(token)


_trial: ContextVar[Trial | None] = ContextVar("trial", default=None)


def spend(draws: float = 0, *, once: float = 0) -> None:
    """Declare work before doing it: `draws` grow with the cycles of a batch, and `once` do not."""
    tick()
    if trial := _trial.get():
        trial.spent += draws + once
        trial.each += draws / trial.cycles + once / trial.batch
        if trial.each > trial.most and trial.spent > PATIENCE:
            raise _Exhausted
