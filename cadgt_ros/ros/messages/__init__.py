"""Between ROS messages and the values of the layers below."""
