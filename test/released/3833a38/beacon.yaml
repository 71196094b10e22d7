# Four robots look for a beacon near (3, 4) by range alone. One range is an echo, 4 m too long.
topology: ring
robots:
  scout:
    terms: {kind: range, at: [[0, 0], [1, 0]], value: [5.04, 4.43], sigma: 0.1, loss: huber}
  hauler:
    terms: {kind: range, at: [[7, 1], [8, 2]], value: [4.93, 5.42], sigma: 0.1, loss: huber}
  drone:
    terms: {kind: range, at: [[6, 8], [5, 8]], value: [5.06, 8.50], sigma: 0.1, loss: huber}
  rover:
    terms: {kind: range, at: [[-1, 6], [-1, 5]], value: [4.52, 4.08], sigma: 0.1, loss: huber}
