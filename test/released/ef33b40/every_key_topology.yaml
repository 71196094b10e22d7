# The keys that cannot stand in one file with those of every_key.yaml. Its rule holds here too.
topology: star
settings: {m: 2}
robots:
  hub: {h: 1, b: 2, x0: -1}
  left: {h: [3], b: [4]}
  right: {h: [[5]], b: 6}
