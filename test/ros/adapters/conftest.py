"""Adapter nodes in the test's own process, and what they say on /diagnostics."""

import time

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.parameter import Parameter

PATIENCE = 60.0


class Graph:
    def __init__(self, bench):
        self.probe = bench.probe
        self._bench, self._frozen = bench, []
        self._diagnostics = self.listen(DiagnosticArray, "/diagnostics")

    def add(self, kind, namespace="", *, file=None, **parameters):
        node = kind(
            context=self._bench.context,
            namespace=namespace,
            cli_args=["--ros-args", "--params-file", str(file)] if file else None,
            parameter_overrides=[Parameter(key, value=value) for key, value in parameters.items()],
            start_parameter_services=False,
        )
        self._bench.executor.add_node(node)
        return node

    def remove(self, node):
        self._bench.executor.remove_node(node)
        node.destroy_node()

    def freeze(self, node):
        """Stop a node as a kill does: it answers no more, and stays in the graph."""
        self._bench.executor.remove_node(node)
        self._frozen.append(node)

    def close(self):
        for node in self._frozen:
            node.destroy_node()

    def listen(self, kind, topic):
        """Return a list that fills with a topic's messages."""
        return self._bench.collect(kind, topic, 100)

    def repeat(self, topic, message, qos=10):
        """Publish a message 20 times a second. The test may change it, or cancel the timer."""
        publisher = self.probe.create_publisher(type(message), topic, qos)
        return self.probe.create_timer(0.05, lambda: publisher.publish(message))

    def wait(self, condition):
        """Test a condition after every single callback, so that a passing state is seen."""
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, self.statuses()
            self._bench.executor.spin_once(timeout_sec=0.05)

    def pause(self, seconds):
        """Run for a while, in which something must not happen."""
        end = time.monotonic() + seconds
        self.wait(lambda: time.monotonic() > end)

    def statuses(self):
        return {s.name: s.message for array in self._diagnostics for s in array.status}

    def wait_for_status(self, name, text):
        self._diagnostics.clear()
        self.wait(lambda: text in self.statuses().get(name, ""))


@pytest.fixture
def graph(bench):
    made = Graph(bench)
    yield made
    made.close()
