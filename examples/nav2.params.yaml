# A rendezvous of three robots that Nav2 drives. Every robot's `optimizer` and `rendezvous` get this file.
/**:
  ros__parameters:
    team_size: 3                    # Both nodes read it. None sets off with fewer.
/**/cadgt:
  ros__parameters:
    h: 0.0                          # No cost until the rendezvous node sets one.
    b: [0.0, 0.0]
    neighbors: ["robot_*"]
/**/rendezvous:
  ros__parameters:
    send_goals: true
    formation: [0.7, 0.0,  -0.35, 0.6,  -0.35, -0.6]   # x and y of each slot, from the meeting point.
    slots: nearest                  # Deal them for the shortest ways, and fill the far ones first.
    radius: 0.3                     # The room that each robot needs, in its slot and on its way.
