# Constraints that exclude each other.
topology: path
robots:
  near: {h: 1, b: [0, 0], constraints: {kind: ball, center: [0, 0], radius: 4}}
  far: {h: 1, b: [12, 0], constraints: {kind: box, lower: [7, null]}}
