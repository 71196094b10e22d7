"""The planner and controller with which `rendezvous` drives by itself, on an empty floor.

Nothing that runs with Nav2 imports this.
"""
