"""The optimiser node, which runs the protocol for one robot."""
