"""The rendezvous, with no ROS: where the team meets, each robot's slot, and goals for Nav2."""
