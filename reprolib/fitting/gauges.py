"""The gauge of a file: where its units start, and which way they wear."""

from typing import TYPE_CHECKING

import numpy as np

from reprolib.models.degradation import Process
from reprolib.models.gauge import Gauge

if TYPE_CHECKING:
    from reprolib.records import Paths


def fitted_gauge(paths: "Paths", process: Process) -> Gauge:
    """The usual reading at time 0. If no unit was read then, `process` says what it would be.

    The process counts wear from time 0, so the start must not be taken from a later reading.
    """
    firsts = paths.firsts()
    time, reading = paths.time[firsts], paths.reading[firsts]
    if (time == 0).any():
        return Gauge(start=float(np.median(reading[time == 0])), falls=paths.falls)
    worn = process.mean_level(time)
    start = np.mean(reading + worn if paths.falls else reading - worn)
    return Gauge(start=float(start), falls=paths.falls)


def gauge_notes(gauge: Gauge) -> list[str]:
    """How a study should give the failure of a unit, if the gauge does not show the wear itself."""
    if gauge == Gauge(start=0):
        return []
    start = f"{gauge.start:.6g}"
    return [
        f"The level {'falls' if gauge.falls else 'rises'} from about {start}. In a study, give the "
        "reading R at failure as failure_reading. A failure_level is the change, "
        + (f"{start} − R." if gauge.falls else f"R − {start}.")
    ]
