"""The sizes past which input is refused. Each is well above real use."""

MAX_DIMENSION = 256
"""Unknowns. Every message carries a matrix of this order."""

MAX_HOPS = 4096
"""The diameter of the graph, and so the number of max-consensus layers."""

MAX_MAGNITUDE = 1e30
"""The size of any number in a cost or a start, so that no product of them overflows."""

MIN_SIGMA = 1e-15
"""A standard deviation or a loss's width, so that its inverse square is within that size."""

MAX_MEASUREMENTS = 100_000
"""Measurements in one term, and in all the terms of one robot in a team file."""

MAX_CONSTRAINT_ROWS = 2_000
"""Rows in the constraints of one robot. A ball is one, and a box one for each entry of x."""

MAX_CONSTRAINT_ENTRIES = 200_000
"""Those rows times the dimension. Every robot of the team is sent them, and keeps them."""

MAX_NAME_LENGTH = 200
"""Characters in a robot's name, which leaves room for its topics within the 255 of DDS."""

MAX_ROBOTS = 10_000
"""Robots in a team file or a ROS team. A team built from arrays may hold more."""

MAX_LINKS = 2_000_000
"""Links that a named topology may make."""

MAX_CURVATURE_ENTRIES = 20_000_000
"""Robots times the dimension squared, in a team file. Also the numbers that its terms hold."""

MAX_FILE_BYTES = 16 * 2**20
"""The size of a team file."""

MAX_NESTING = 16
"""Levels of lists and mappings in a team file. A row of a matrix is at level five."""

MAX_MERGES = 100
"""YAML merges (`<<`) that stand inside one another in a team file."""

MAX_TEXT_LENGTH = 1000
"""Characters in one key or value of a team file."""

MAX_VALUES = 1_000_000
"""Keys, values, lists and mappings in a team file, with every alias expanded."""
