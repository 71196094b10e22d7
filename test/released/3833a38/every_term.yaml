# Every kind of term, every key of one, and every setting that this release added.
topology: ring
settings: {mixing: plain}
robots:
  scout:
    x0: [1.0, -4.0, 0.0]
    terms:
      - kind: range
        at: [[0, 0, 1], [0.5, 0, 1]]
        value: [4.9, 4.6]
        sigma: 0.18
        loss: huber
      - {kind: bearing, at: [3, 1], value: -2, sigma: 0.015, loss: cauchy, width: 2}
  camera:
    h: 2
    b: [1, 2, 3]
    terms:
      - {kind: position, value: [1, 2], covariance: [[2, 1], [1, 3]], components: [2, 0]}
      - {kind: position, value: [[1, 2, 3], [4, 5, 6]], sigma: [0.5, 2], loss: huber, width: 0.5}
      - {kind: position, value: [1, 2], information: [[4, 0], [0, 0]], components: [0, 1]}
      - {kind: linear, rows: [1, 2], value: [3, 7], sigma: 1, components: 1}
  alone:
    terms: {kind: linear, rows: [1, 0, -1], value: 4, sigma: 2, loss: squared}
  wide:
    terms: {kind: bearing, at: [[0, 9], [9, 0]], value: [4.9, -3.0], sigma: [0.1, 0.2]}
  relay: {terms: []}
  plain: {h: 1, b: [0, 0, 0]}
