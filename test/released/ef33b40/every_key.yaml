# Every key, and every form of value, that a team file may use. Later releases must read this file
# as this one does: add to it, but change and remove nothing.
settings:
  rule: paper
  tolerance: 1e-8
  max_rounds: 5000
  seed: 7
  diameter_bound: 6
  timeout: 1.5
  max_rate: 20
robots:
  scout: &scout
    h: 4
    b: [1, -2.5]
    c: 0.25
    x0: [10, 20]
    neighbors: [fleet/mapper]
  fleet/mapper:
    h: [2, 0.5]
    b:
      - 3
      - 4
    neighbours: camera
  camera:
    h: [[1, -1], [-1, 1]]
    b: [0, 6]
    neighbors: [relay, fleet/mapper]
  relay: {h: 0, b: [0, 0]}
  twin:
    <<: *scout
    b: [5, 5]
