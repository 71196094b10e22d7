"""The graphs that have a name, over robots in the order in which they are listed."""

import numpy as np
from numpy.typing import NDArray

from cadgt_ros.errors import InputError
from cadgt_ros.problem.error_messages import quoted
from cadgt_ros.problem.limits import MAX_LINKS

TOPOLOGIES = ("ring", "path", "star", "complete")


def topology_edges(name: str, size: int) -> NDArray[np.int64]:
    """Return the links (E, 2) of a named topology. The first robot is the hub of a star."""
    later = np.arange(1, size)
    match name.strip().casefold():
        case "ring":
            ends = np.append(later - 1, later[-1:]), np.append(later, 0 * later[-1:])
        case "path":
            ends = later - 1, later
        case "star":
            ends = 0 * later, later
        case "complete":
            if size * (size - 1) // 2 > MAX_LINKS:
                raise InputError(
                    f"a complete topology of {size:,} robots is over the limit of "
                    f"{MAX_LINKS:,} links"
                )
            ends = np.triu_indices(size, 1)
        case _:
            raise InputError(f"topology must be one of {', '.join(TOPOLOGIES)}, not {quoted(name)}")
    return np.column_stack(ends).astype(np.int64)
