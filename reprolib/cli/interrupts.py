"""Ctrl-C ends any command with one line."""

import _thread
import atexit
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

EXIT_CODE = 128 + signal.SIGINT  # as a shell reports it
RETRY = 0.05  # seconds


@contextmanager
def stopping_cleanly() -> Iterator[None]:
    """Any error after a Ctrl-C is taken for it, since an import or a parser may disguise one."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield  # the caller has arrangements of its own
        return
    heard, report = False, sys.unraisablehook

    def interrupt(*_: object) -> None:
        nonlocal heard
        heard = True
        if not isinstance(sys.exception(), KeyboardInterrupt):  # let the clearing up finish
            raise KeyboardInterrupt

    def retry(lost: Any) -> None:
        """Python drops an exception that strikes in a finaliser."""
        if lost.exc_type is KeyboardInterrupt:
            threading.Timer(RETRY, _thread.interrupt_main).start()
        else:
            report(lost)

    signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = retry
    try:
        yield
    except BaseException:
        if not heard:
            raise
        atexit.register(signal.signal, signal.SIGINT, signal.SIG_IGN)  # against a second one
        print("Interrupted.", file=sys.stderr)
        raise SystemExit(EXIT_CODE) from None
    finally:
        sys.unraisablehook = report
        signal.signal(signal.SIGINT, signal.default_int_handler)
