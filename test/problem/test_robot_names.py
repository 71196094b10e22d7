import pytest
from rclpy.validate_full_topic_name import validate_full_topic_name
from rclpy.validate_namespace import validate_namespace

from cadgt_ros.errors import InputError
from cadgt_ros.problem.limits import MAX_NAME_LENGTH
from cadgt_ros.problem.robot_names import check_name


@pytest.mark.parametrize("name", ["r", "Robot_1", "fleet/r1", "_r", "r_", "r" * MAX_NAME_LENGTH])
def test_ros_accepts_what_we_accept(name):
    check_name(name)
    assert validate_namespace(f"/{name}")
    assert validate_full_topic_name(f"/{name}/cadgt/get_type_description")


@pytest.mark.parametrize(
    "name",
    ["", "1r", "a/1", "r-1", "r 1", "r\n", "é", "/r", "r/", "a//b", "a__b", "_", "r" * 201, 7],
)
def test_a_name_that_ros_cannot_use_is_refused(name):
    with pytest.raises(InputError, match="name"):
        check_name(name)
