import math

import pytest
import rclpy
from builtin_interfaces.msg import Time as Stamp
from rclpy.parameter import Parameter
from rclpy.time import Time

from cadgt_ros.errors import InputError
from cadgt_ros.ros.adapters.data_age import DataClock


def simulated(bench, seconds, **values):
    overrides = [Parameter(k, value=v) for k, v in {"use_sim_time": True, **values}.items()]
    node = rclpy.create_node("sensor", context=bench.context, parameter_overrides=overrides)
    bench.executor.add_node(node)
    node.get_clock().set_ros_time_override(Time(seconds=seconds))
    return DataClock(node), node.get_clock()


def test_data_ages_from_its_stamp_or_else_from_its_arrival(bench):
    stamps, clock = simulated(bench, 100)
    times = [stamps.taken_at(Stamp(sec=sec), 2.0) for sec in (99, 0, 101)]
    assert times == pytest.approx([99.0, 100.0, 100.0])
    with pytest.raises(InputError, match="3 s old"):
        stamps.taken_at(Stamp(sec=97), 2.0)
    with pytest.raises(InputError, match=r"5 s ahead.*use_stamps"):
        stamps.taken_at(Stamp(sec=105), 2.0)
    assert stamps.age(times[0]) == pytest.approx(1.0)
    clock.set_ros_time_override(Time(seconds=1))
    assert stamps.age(times[0]) == math.inf


def test_a_sensor_may_have_a_clock_of_its_own(bench):
    stamps, _ = simulated(bench, 100, use_stamps=False)
    assert stamps.taken_at(Stamp(sec=7), 2.0) == pytest.approx(100.0)
    assert stamps.usable(Stamp(sec=7)) == 0


def test_data_ages_although_no_clock_ever_comes(bench):
    stamps, _ = simulated(bench, 0)
    taken_at = stamps.taken_at(Stamp(sec=7), 2.0)
    bench.until(lambda: 0.05 < stamps.age(taken_at) < math.inf)
