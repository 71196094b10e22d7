"""Golden-section search for the widest margin.

scipy's would do, but a robot must be able to run this without importing scipy, and a trial here
may give up as soon as it knows that it loses.
"""

import math
from collections.abc import Callable

from cadgt_ros.certification.certificate import Certificate

_SHORT = (3.0 - math.sqrt(5.0)) / 2.0


def maximise(
    trial: Callable[[float, float], Certificate], low: float, high: float, steps: int
) -> tuple[float, Certificate]:
    """Return the best point in (low, high) and its certificate.

    `trial(point, record)` need only be accurate if its margin is above `record`.
    """
    far, near = low, high
    point = near + _SHORT * (far - near)
    best = trial(point, 0.0)
    for _ in range(steps):
        probe = point + _SHORT * (far - point)
        other = trial(probe, best.margin)
        if other.margin > best.margin:
            near, point, best = point, probe, other
        else:
            far, near = near, probe
    return point, best
