"""Converts one robot's values to and from the flat sequences of a packet.

A neighbour's probes stay as they came, because for most of a run nobody looks at them.
"""

from array import array

import numpy as np
from numpy.typing import NDArray

from cadgt_ros.protocol.packet import Floats, Packet
from cadgt_ros.solver.array_backends import FLOATS, MATRICES, SMALL_MATRICES, Value
from cadgt_ros.solver.neighbor_exchange import Share


class MatrixCodec:
    """Values are vectors and symmetric matrices, of which the upper triangle is sent."""

    def __init__(self, dimension: int) -> None:
        self.algebra = SMALL_MATRICES.get(dimension, MATRICES)
        upper = np.triu_indices(dimension)
        self._upper = np.ravel_multi_index(upper, (dimension, dimension))
        self._positions = np.empty((dimension, dimension), dtype=np.intp)
        self._positions[upper] = self._positions.T[upper] = np.arange(len(self._upper))

    def value(self, values: NDArray[np.float64]) -> Value:
        """Return a vector or matrix as the algebra wants it."""
        return values

    def encode(self, share: Share) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """Return a share's fields for a packet."""
        x, y, step, curvature, probe = share
        triangle = array("d", curvature.take(self._upper).tobytes())  # With no object a number.
        return x.tolist(), y.tolist(), step.tolist(), triangle, probe.tolist()

    def decode(self, packet: Packet) -> Share:
        """Return the share in a packet."""
        curvature = np.asarray(packet.curvature).take(self._positions)
        x, y, step = np.array(packet.x), np.array(packet.y), np.array(packet.step)
        return Share(x, y, step, curvature, packet.probe)


class FloatCodec:
    """Values are plain floats, on which a round is several times faster than on tiny arrays."""

    algebra = FLOATS

    def value(self, values: NDArray[np.float64]) -> Value:
        """Return a vector or matrix of one entry as the algebra wants it."""
        return values.item()

    def encode(self, share: Share) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """Return a share's fields for a packet."""
        x, y, step, curvature, probe = share
        return [x], [y], [step], [curvature], probe.tolist()

    def decode(self, packet: Packet) -> Share:
        """Return the share in a packet."""
        return Share(packet.x[0], packet.y[0], packet.step[0], packet.curvature[0], packet.probe)


def codec_for(dimension: int) -> FloatCodec | MatrixCodec:
    """Return the fastest codec for a dimension."""
    return FloatCodec() if dimension == 1 else MatrixCodec(dimension)
