# Every key of named unknowns, and the kinds of term that this release added.
topology: path
unknowns: {scout: 3, hauler: 3, clock: 1, compass: 1}
x0: {hauler: [3.0, 4.0, 1.0]}
robots:
  scout:
    x0: {scout: [0.5, 1.0, 0.0]}
    terms:
      - {kind: position, of: scout, value: [0.4, 1.0, 0.1], sigma: 3}
      - {kind: range, of: hauler, relative_to: scout, value: 5.1, sigma: 0.1, loss: huber}
      - {kind: bearing, of: hauler, relative_to: scout, offset: compass, value: 1.03, sigma: 0.02}
      - {kind: elevation, of: hauler, at: [9, 0, 2], value: -0.14, sigma: 0.02}
      - kind: range
        of: [scout, hauler]
        at: [9, 0, 2]
        offset: clock
        value: [11.3, 9.3]
        sigma: 0.1
  hauler:
    x0: {clock: 1.5}
    terms:
      - {kind: position, of: hauler, relative_to: scout, value: [3.1, 3.9, 1.0], sigma: 0.2}
      - {kind: range_difference, of: hauler, at: [9, 0, 2], reference: [0, 9, 2], value: 1.4, sigma: 0.1}
      - {kind: bearing, of: hauler, at: [9, 0, 2], value: 2.55, sigma: 0.02}
      - {kind: linear, of: scout, rows: [0, 0, 1], value: 0, sigma: 0.05}
