# A rendezvous of three robots that Nav2 drives. Every robot's `optimizer` and `rendezvous` get this file.
/**/cadgt:
  ros__parameters:
    h: 0.0                          # No cost until the rendezvous node sets one.
    b: [0.0, 0.0]
/**/robot_1/cadgt:
  ros__parameters:
    neighbors: [robot_2, robot_3]
/**/robot_2/cadgt:
  ros__parameters:
    neighbors: [robot_1, robot_3]
/**/robot_3/cadgt:
  ros__parameters:
    neighbors: [robot_1, robot_2]
/**/rendezvous:
  ros__parameters:
    send_goals: true
    formation: [0.7, 0.0,  -0.35, 0.6,  -0.35, -0.6]   # x and y of each slot, from the meeting point.
    radius: 0.3                     # The room that each robot needs, in its slot and on its way.
