# Five robots on a ring, with the curvatures of the paper's example.
# Robot i has the cost 1/2 h (x - b)^2. The optimum is sum(h b) / sum(h) = 209 / 38 = 5.5.
topology: ring
robots:
  robot_1: {h: 4, b: 2.5}
  robot_2: {h: 7, b: 9.0}
  robot_3: {h: 8, b: 1.5}
  robot_4: {h: 9, b: 6.0}
  robot_5: {h: 10, b: 7.0}
