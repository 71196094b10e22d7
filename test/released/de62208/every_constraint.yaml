# Every kind of constraint, every key of one, and every place in which one may stand.
topology: ring
unknowns: {scout: 2, hauler: 2, height: 1}
x0: [0.5, 1, 3, 4, 0]
constraints:
  - {kind: box, lower: -50, upper: [40, .inf, 40, null, 9]}
  - {kind: box, lower: 0, components: [4]}
robots:
  scout:
    h: 1
    b: [2, 1, 0, 0, -1]
    constraints:
      - {kind: ball, center: [2, 1], radius: 5, of: scout}
      - {kind: box, lower: [-.inf, 0], of: hauler}
  hauler:
    terms: {kind: position, of: hauler, value: [20, 9], sigma: 0.5}
    constraints:
      - {kind: linear, rows: [[1, 1], [1, -1]], lower: [null, -3], upper: 12, of: hauler}
      - {kind: ball, center: [0, 0, 0, 0, 0], radius: 30}
  marshal:
    constraints: {kind: linear, rows: [1, -1], value: 0.5, components: [1, 0]}
