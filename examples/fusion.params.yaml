# A team that tracks a target. Every robot's `optimizer` and `fusion` get this file.
/**/cadgt:
  ros__parameters:
    h: 0.0                # No cost until there is a sighting.
    b: [0.0, 0.0]         # Three values for a target in space.
    neighbors: ["robot_*"]
    tolerance: 0.001
/**/fusion:
  ros__parameters:
    frame: map
    max_age: 1.0
