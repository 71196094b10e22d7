"""A robot's map and keepout mask, as Nav2's map servers or a SLAM node publish them."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.validate_topic_name import validate_topic_name

from cadgt_ros.driving.map_worker import MapLayer, MapWorker
from cadgt_ros.driving.occupancy_grid import Grid
from cadgt_ros.errors import InputError
from cadgt_ros.ros.adapters.pose_messages import pose_from_message
from cadgt_ros.ros.optimizer.any_durability_subscription import AnyDurabilitySubscription
from cadgt_ros.ros.runtime import parameters, topics

_LAYERS = {
    "map_topic": (topics.MAP, "The map"),
    "keepout_topic": (topics.KEEPOUT_MASK, "The mask of Nav2's keepout filter"),
}


def declare_map_topics(node: Node) -> list[list[str]]:
    """Declare the topics of the map and of the keepout mask. Return each one's, the best first."""
    layers = []
    for name, (usual, what) in _LAYERS.items():
        description = f"{what}. If unset: {usual} in the robot's namespace, or else /{usual}."
        given = parameters.declare_strings(node, name, description)
        try:
            for topic in given:
                validate_topic_name(topic)
        except InvalidTopicNameException:
            raise InputError(f"parameter {name} must name a topic, not '{topic}'") from None
        layers.append(given or [usual, f"/{usual}"])
    return layers


class MapInput:
    """Keeps `maps` up to date."""

    def __init__(
        self,
        node: Node,
        layer_topics: list[list[str]],
        frame: str,
        radius: float,
        on_fault: Callable[[str, str], None],
    ) -> None:
        """Call `on_fault` with a topic and a reason, for as long as its latest grid is refused."""
        self.maps = MapWorker(radius, ThreadPoolExecutor(max_workers=1))
        self._inputs = [
            _LayerInput(node, layer, names, frame, on_fault)
            for layer, names in zip((self.maps.map, self.maps.keepout), layer_topics, strict=True)
        ]

    def update(self) -> None:
        """Follow the publishers. Call it a few times a second."""
        for each in self._inputs:
            each.update()


class _LayerInput:
    """Fills a layer from the first of some topics that has a publisher, latched or not."""

    def __init__(
        self,
        node: Node,
        layer: MapLayer,
        names: list[str],
        frame: str,
        on_fault: Callable[[str, str], None],
    ) -> None:
        self._node, self._layer, self._frame, self._on_fault = node, layer, frame, on_fault
        self._latest: dict[str, Grid | InputError] = {}
        self._subscriptions = {}
        for topic in dict.fromkeys(map(node.resolve_topic_name, names)):
            see = partial(self._see, topic)
            self._subscriptions[topic] = AnyDurabilitySubscription(
                node, OccupancyGrid, topic, see, see
            )

    def update(self) -> None:
        for subscription in self._subscriptions.values():
            subscription.find_latched_publishers()
        served = (
            t for t in self._subscriptions if t in self._latest or self._node.count_publishers(t)
        )
        topic = next(served, None)
        self._layer.expected = topic is not None
        if topic is None or topic not in self._latest:
            self._layer.grid = None
        elif isinstance(latest := self._latest[topic], InputError):
            self._on_fault(topic, str(latest))
        else:
            self._layer.grid = latest
            self._drop_those_after(topic)

    def _drop_those_after(self, topic: str) -> None:
        """Spare the radio a fleet's map that this robot does not use."""
        names = list(self._subscriptions)
        for name in names[names.index(topic) + 1 :]:
            del self._subscriptions[name]
            self._latest.pop(name, None)
            for each in [each for each in self._node.subscriptions if each.topic_name == name]:
                self._node.destroy_subscription(each)

    def _see(self, topic: str, message: OccupancyGrid) -> None:
        known = self._latest.get(topic)
        try:
            grid = _convert(message, self._frame)
        except InputError as error:
            self._latest[topic] = error
        else:
            # A latched map comes on both subscriptions, and a volatile one is repeated.
            self._latest[topic] = known if isinstance(known, Grid) and known.is_same(grid) else grid


def _convert(message: OccupancyGrid, shared: str) -> Grid:
    info, frame = message.info, message.header.frame_id.removeprefix("/")
    if frame != shared:
        raise InputError(f"its frame is '{frame}', not '{shared}'")
    if len(message.data) != info.width * info.height:
        raise InputError(f"it has {len(message.data)} cells, not {info.width} by {info.height}")
    cells = np.frombuffer(message.data, np.int8).reshape(info.height, info.width)
    return Grid(cells, info.resolution, pose_from_message(info.origin))
