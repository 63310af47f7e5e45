"""Many independent cases through joblib: on this machine's cores, or on a Dask cluster."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any, NamedTuple

from reprolib.checks import InputError, scalar
from reprolib.progress import working

MOST_CASES = 100_000


class Outcome(NamedTuple):
    value: Any
    error: str | None


class Runner(NamedTuple):
    """Where cases run. Their results do not depend on it. `progress` is as for `sweep`."""

    workers: int = 1
    scheduler: str | None = None
    progress: bool | None = None

    def map(self, function: Callable[[Any], Any], cases: Sequence[Any], what: str) -> list[Outcome]:
        """`function` of each case, in order. A failed case gives its error, and stops no other."""
        import joblib

        jobs = (
            -1
            if self.scheduler
            else int(scalar("workers", self.workers, whole=True, positive=True))
        )
        jobs, outcomes, coming = min(jobs, len(cases), 256), [], None
        with working(what.lower(), len(cases), self.progress) as work, self._backend():
            pool = joblib.Parallel(jobs, return_as="generator")
            try:
                with _starting_workers() if jobs > 1 else nullcontext():
                    coming = pool(joblib.delayed(_attempt)(function, case) for case in cases)
                for outcome in coming:
                    outcomes.append(outcome)
                    work.advance()
            except KeyboardInterrupt as interrupt:
                if coming:  # joblib ends its workers only if it sees the interrupt itself
                    coming.throw(interrupt)
                raise
        return outcomes

    @contextmanager
    def _backend(self) -> Iterator[None]:
        if self.scheduler is None:
            yield
            return
        import joblib

        try:
            from distributed import Client
        except ImportError:
            raise InputError('a scheduler needs Dask: in a clone, pip install ".[dask]"') from None
        try:
            client = Client(self.scheduler, timeout=5, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {self.scheduler}: {error}") from None
        with client, joblib.parallel_config("dask", client=client):
            yield


@contextmanager
def _starting_workers() -> Iterator[None]:
    """Put off Ctrl-C until the block ends. Processes that start in it never hear one.

    A terminal sends it to every process, and each worker would answer with a traceback.
    """
    is_main = threading.current_thread() is threading.main_thread()
    if not (is_main and os.name == "posix" and sys.platform != "emscripten"):
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # now, since starting it lifts the mask
    heard = []
    handler = signal.signal(signal.SIGINT, lambda *_: heard.append(True))
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        signal.signal(signal.SIGINT, handler)
        if heard:
            signal.raise_signal(signal.SIGINT)


def _attempt(function: Callable[[Any], Any], case: Any) -> Outcome:
    try:
        return Outcome(function(case), None)
    except InputError as error:
        return Outcome(None, str(error))
    except Exception as error:  # a fault in one case must not lose the others
        return Outcome(None, f"{type(error).__name__}: {error}")


def check_count(name: str, count: Any) -> int:
    if (count := int(scalar(name, count, whole=True, positive=True))) > MOST_CASES:
        raise InputError(f"{name} is {count:,}, and the limit is {MOST_CASES:,}")
    return count
