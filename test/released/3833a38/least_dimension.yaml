# With no b and no x0, the terms say how many unknowns there are.
settings: {mixing: chebyshev, rule: paper}
robots:
  left:
    terms: {kind: position, value: [1, 2], sigma: 1, components: [0, 1]}
    neighbors: [right]
  right:
    terms: {kind: range, at: [0, 1], value: 2, sigma: 0.5, components: [2, 3], loss: cauchy}
