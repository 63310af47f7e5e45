"""The time to solve each of the seeded studies, summed up by policy."""

import sys
from collections.abc import Iterator
from itertools import groupby
from statistics import median

from benchmarks.studies import Case, cases
from benchmarks.timing import Row, seconds, shown

TITLE = "Solving a study"
HEADER = ["Policy", "Studies", "Median", "Slowest", "The slowest has"]


def _time(case: Case) -> float:
    taken = min(seconds(lambda: case.build().solve()) for _ in range(3))
    print(f"{shown(taken):>8}  {case.policy}: {case.about}", file=sys.stderr)
    return taken


def rows() -> Iterator[Row]:
    for policy, group in groupby(cases(), lambda case: case.policy):
        times = {case.about: _time(case) for case in group}
        slowest = max(times, key=times.__getitem__)
        middle = median(times.values())
        yield [f"`{policy}`", str(len(times)), shown(middle), shown(times[slowest]), slowest]
