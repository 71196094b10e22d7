"""A robot's map, as Nav2's map server or a SLAM node publishes it."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from cadgt_ros.driving.free_space import Grid
from cadgt_ros.driving.map_worker import MapWorker
from cadgt_ros.errors import InputError
from cadgt_ros.ros.adapters.pose_messages import pose_from_message
from cadgt_ros.ros.runtime import qos, topics


class MapInput:
    """Keeps `maps` up to date with the topic `map`."""

    def __init__(
        self, node: Node, frame: str, radius: float, on_fault: Callable[[str, str], None]
    ) -> None:
        """Call `on_fault` with a topic and a reason, for as long as the latest map is refused."""
        self.maps = MapWorker(radius, ThreadPoolExecutor(max_workers=1))
        self._frame, self._on_fault = frame, on_fault
        self._fault: str | None = None
        self._maps = node.create_subscription(OccupancyGrid, topics.MAP, self._see, qos.LATCHED)

    def update(self) -> None:
        """Note whether a map is to be expected."""
        self.maps.expected = bool(self._maps.get_publisher_count())
        if self._fault:
            self._on_fault(self._maps.topic_name, self._fault)

    def _see(self, message: OccupancyGrid) -> None:
        try:
            self.maps.grid, self._fault = self._convert(message), None
        except InputError as error:
            self._fault = str(error)

    def _convert(self, message: OccupancyGrid) -> Grid:
        info, frame = message.info, message.header.frame_id.removeprefix("/")
        if frame != self._frame:
            raise InputError(f"its frame is '{frame}', not '{self._frame}'")
        if len(message.data) != info.width * info.height:
            raise InputError(f"it has {len(message.data)} cells, not {info.width} by {info.height}")
        cells = np.frombuffer(message.data, np.int8).reshape(info.height, info.width)
        return Grid(cells, info.resolution, pose_from_message(info.origin))
