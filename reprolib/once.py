"""Costly results, computed once in a process and once among the processes of one build.

A build of the book, of the notebooks or a run of the tests names a new, empty folder in the
variable `SHARED`, and removes it at the end. So no result outlives the code that computed it.
"""

import hashlib
import os
import pickle
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar

from reprolib.files import replacing

SHARED = "REPROLIB_BUILD_FOLDER"

T = TypeVar("T")


def once(function: Callable[..., T]) -> Callable[..., T]:
    """Like `functools.cache`. Other processes tell the arguments apart by their `repr`."""

    @wraps(function)
    def shared(*arguments: Any, **keywords: Any) -> T:
        if not (folder := os.environ.get(SHARED)):
            return function(*arguments, **keywords)
        call = function.__module__, function.__qualname__, arguments, keywords
        path = Path(folder) / hashlib.sha256(repr(call).encode()).hexdigest()
        if path.exists():
            return pickle.loads(path.read_bytes())
        result = function(*arguments, **keywords)
        with replacing(path) as scratch:
            scratch.write_bytes(pickle.dumps(result))
        return result

    return cache(shared)
