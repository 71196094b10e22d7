"""The simulated rendezvous: its scenario, simulators, monitor and pictures."""
