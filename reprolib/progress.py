"""One line that says what a long computation is doing, in a terminal or a notebook.

Work declares itself with `working`. A thread redraws the line while there is any. A browser's
Python has no threads, so inner loops also call `tick`.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial, wraps
from typing import Any, ParamSpec, TypeVar

SWITCH = "REPROLIB_NO_PROGRESS"  # if this environment variable has any value, nothing is shown
DELAY = 2.0  # seconds of work before the line appears
REFRESH = 0.2  # seconds between drawings
BAR, USUAL_COLUMNS = 10, 80  # characters
ECHO = len("^C")  # which a terminal adds to the line at Ctrl-C

P = ParamSpec("P")
T = TypeVar("T")


class working:
    """A piece of work, as a context or a decorator. Any work inside it shares its line.

    `what` is a phrase such as "fitting models". With a `total`, `advance` counts towards it. For
    the outermost work, `show` is True to show the line at once, and False never to.
    """

    def __init__(self, what: str, total: float = 0, show: bool | None = None) -> None:
        self.what, self.total, self.show, self.done = what, total, show, 0.0

    def advance(self, count: float = 1) -> None:
        self.done += count
        tick()

    def __enter__(self) -> "working":
        self.start, self._depth = time.monotonic(), len(_own.stack)
        _own.stack.append(self)
        if not self._depth:
            _open(self)
        tick()
        return self

    def __exit__(self, *error: object) -> None:
        del _own.stack[self._depth :]
        if not self._depth:
            tick()

    def __call__(self, function: Callable[P, T]) -> Callable[P, T]:
        @wraps(function)
        def declared(*args: P.args, **keys: P.kwargs) -> T:
            # A notebook's policy goes to workers with every global that this function names.
            return self._during(partial(function, *args, **keys))

        return declared

    def _during(self, call: Callable[[], T]) -> T:
        depth = len(stack := _own.stack)
        try:
            with working(self.what):
                return call()
        finally:  # in a loop of quick calls, Ctrl-C may well strike within `with` itself
            del stack[depth:]

    def __str__(self) -> str:
        if not self.total:
            return self.what
        share = min(self.done / self.total, 1)
        return f"{self.what} [{'#' * int(BAR * share):-<{BAR}}] {int(100 * share)}%"


class _Line:
    """The line for a stack of work. A subclass has the place to show it."""

    def __init__(self, stack: list[working]) -> None:
        self.stack, self.start = stack, stack[0].start
        self.due = self.start + (0 if stack[0].show else DELAY)

    def draw(self) -> None:
        now = time.monotonic()
        self.due = now + REFRESH
        # Brief inner work would only flicker. Of two pieces with one name, the inner knows more.
        lasting = {
            work.what: str(work)
            for depth, work in enumerate(self.stack[:])
            if not depth or now - work.start >= DELAY / 4
        }
        words, (minutes, seconds) = ": ".join(lasting.values()), divmod(int(now - self.start), 60)
        clock = f"{minutes} min {seconds} s" if minutes else f"{seconds} s"
        self.show(words[:1].upper() + words[1:], f", {clock}")

    def show(self, words: str, clock: str) -> None:
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError


class _TerminalLine(_Line):
    """Only ASCII and carriage returns, which any terminal shows. The cursor is left alone."""

    def __init__(self, stack: list[working]) -> None:
        super().__init__(stack)
        self.terminal, self.length, self.is_free = sys.stderr, 0, True
        self.streams = {
            name: _Sharing(stream, self)
            for name in ("stdout", "stderr")
            if _is_terminal(stream := getattr(sys, name))
        }
        vars(sys).update(self.streams)

    def show(self, words: str, clock: str) -> None:
        if self.is_free:
            # A line that reached the last column would wrap, and could not be drawn over.
            room = max(self._columns() - ECHO - 1, 0)
            text = (words[: max(room - len(clock), 0)] + clock).ljust(self.length)[:room]
            self.length = len(text)
            self._write("\r" + text.encode("ascii", "replace").decode())

    def erase(self) -> None:
        if self.length:
            self._write(f"\r{' ' * (self.length + ECHO)}\r")
            self.length = 0

    def close(self) -> None:
        for name, sharing in self.streams.items():
            if getattr(sys, name) is sharing:
                setattr(sys, name, sharing.stream)
        self.erase()

    def _columns(self) -> int:
        with suppress(OSError):
            return os.get_terminal_size(self.terminal.fileno()).columns or USUAL_COLUMNS
        return USUAL_COLUMNS

    def _write(self, text: str) -> None:
        self.terminal.write(text)
        self.terminal.flush()


class _Sharing:
    """A stream on the line's terminal. Whatever is printed to it takes the line's place."""

    def __init__(self, stream: Any, line: _TerminalLine) -> None:
        self.stream, self._line = stream, line

    def write(self, text: str) -> int:
        with _lock:
            if text:
                self._line.erase()
                self._line.is_free = text[-1] == "\n"
            return self.stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


class _NotebookLine(_Line):
    """One display. A kernel cannot remove a single output, so at the end it is made empty."""

    handle: Any = None

    def show(self, words: str, clock: str) -> None:
        from IPython.display import display

        if self.handle:
            self.handle.update({"text/plain": words + clock}, raw=True)
        else:
            self.handle = display({"text/plain": words + clock}, raw=True, display_id=True)

    def close(self) -> None:
        if self.handle:
            self.show("", "")


class _Own(threading.local):
    def __init__(self) -> None:
        self.stack: list[working] = []


_own, _lock = _Own(), threading.RLock()
_line: _Line | None = None
_is_watched = False


def tick() -> None:
    """Draw the line if that is due, or take it away if its work is over."""
    global _line
    if (line := _line) and (time.monotonic() >= line.due or not line.stack):
        # A terminal that has gone must not stop the work.
        with _lock, suppress(OSError, ValueError):
            if line is _line and line.stack:
                line.draw()
            elif line is _line:
                try:
                    line.close()
                finally:
                    _line = None


def ticking(items: Iterable[T]) -> Iterator[T]:
    """The same items. A long loop that stays in C would hold up both the thread and Ctrl-C."""
    for item in items:
        tick()
        yield item


def _open(work: working) -> None:
    global _line, _is_watched
    if work.show is False or not (kind := _kind_of_line()):
        return
    with _lock:
        if _line:  # which an interrupt kept from closing
            _line.close()
        _line = kind(_own.stack)
        if not _is_watched:
            with suppress(RuntimeError):  # there are no threads
                threading.Thread(target=_watch, name="reprolib progress", daemon=True).start()
            _is_watched = True


def _watch() -> None:
    """Tick until a moment with no work, so that a run of quick calls shares one thread."""
    global _is_watched
    while True:
        time.sleep(REFRESH / 2)
        with _lock:
            tick()
            if not _line:
                _is_watched = False
                return


def _kind_of_line() -> type[_Line] | None:
    # A module that has not been imported cannot have started a kernel or a worker.
    ipython, processes = sys.modules.get("IPython"), sys.modules.get("multiprocessing")
    in_notebook = ipython and hasattr(ipython.get_ipython(), "kernel")
    if (
        not (in_notebook or _is_terminal(sys.stderr))
        or os.environ.get(SWITCH)
        or threading.current_thread() is not threading.main_thread()
        or (processes and processes.parent_process())
    ):
        return None
    return _NotebookLine if in_notebook else _TerminalLine


def _is_terminal(stream: Any) -> bool:
    try:
        return stream.isatty()
    except (AttributeError, ValueError):  # there is none, or it is closed
        return False


def _forget() -> None:
    """A forked process has neither its parent's line, nor the thread that may hold the lock."""
    global _line, _lock, _is_watched
    _line, _lock, _is_watched = None, threading.RLock(), False


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget)
