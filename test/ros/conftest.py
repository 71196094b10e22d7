"""Real optimiser nodes, in this process and in others."""

import pytest
import rclpy
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter

from cadgt_ros.ros.optimizer.optimizer_node import OptimizerNode
from cadgt_ros.ros.runtime.spin import spin_for


class Bench:
    """Optimiser nodes and a probe node, on a private context."""

    def __init__(self):
        self.context = Context()
        rclpy.init(args=[], context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.probe = rclpy.create_node("probe", context=self.context)
        self.executor.add_node(self.probe)

    def robot(self, name, **values):
        overrides = [Parameter(key, value=value) for key, value in values.items()]
        node = OptimizerNode(namespace=name, context=self.context, parameter_overrides=overrides)
        self.executor.add_node(node)
        return node

    def collect(self, kind, topic, profile):
        messages = []
        self.probe.create_subscription(kind, topic, messages.append, profile)
        return messages

    def until(self, condition, action=None):
        for _ in range(1200):
            if condition():
                return
            if action:
                action()
            spin_for(self.executor, 0.05)
        pytest.fail("the condition did not come about within a minute")

    def close(self):
        nodes = self.executor.get_nodes()
        self.executor.shutdown()
        for node in nodes:
            node.destroy_node()
        self.context.shutdown()


@pytest.fixture
def bench(ros_domain):
    made = Bench()
    yield made
    made.close()
