"""Numbers without their zeros. A robot's Hessian has few others if it measures few unknowns.

The code is the number of runs, then each run as one whole number, and then the entries that are
not zero. A run is some zeros and the entries that follow them: zeros·2²⁶ + entries.
"""

from collections.abc import Sequence

import numpy as np

from cadgt_ros.problem.array_checks import Floats

_BASE = 2**26


def encode(numbers: Floats) -> list[float]:
    """Return the code of a flat array."""
    kept = numbers != 0.0
    # A run takes the room of one entry, so a lone zero might as well be sent.
    kept[1:-1] |= kept[:-2] & kept[2:]
    changes = np.flatnonzero(np.diff(kept, prepend=False, append=False))
    if not (len(numbers) and kept[-1]):
        changes = np.append(changes, [len(numbers)] * 2)
    zeros, entries = np.diff(changes, prepend=0).reshape(-1, 2).T
    return [float(len(zeros)), *(zeros * float(_BASE) + entries).tolist(), *numbers[kept].tolist()]


def decode(code: Sequence[float], longest: int) -> Floats:
    """Return the array in a finite code. Raise ValueError if it is malformed, or too long."""
    if not (len(code) and 0 <= code[0] < len(code)):
        raise ValueError("the code is cut short")
    runs, entries = np.split(np.asarray(code[1:], np.float64), [int(code[0])])
    lengths = np.column_stack(np.divmod(runs, _BASE))
    if (runs < 0).any() or lengths.sum() > longest or lengths[:, 1].sum() != len(entries):
        raise ValueError("the code's runs do not fit its entries")
    kept = np.tile([False, True], len(runs)).repeat(lengths.astype(np.intp).ravel())
    numbers = np.zeros(len(kept))
    numbers[kept] = entries
    return numbers
