# Three robots meet inside a yard, within reach of the scout's battery.
topology: path
constraints:
  - {kind: box, lower: [0, 0], upper: [40, 20]}
robots:
  scout:
    h: 1
    b: [2, 1]
    constraints: {kind: ball, center: [2, 1], radius: 10}
  hauler: {h: 4, b: [20, 9]}
  drone:
    h: 1
    b: [14, 18]
    constraints: {kind: linear, rows: [0, 1], upper: 4}
