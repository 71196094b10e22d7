# Four robots locate one target in the plane, in metres. Each b is where a robot sees the target,
# and each h is the inverse of that sighting's covariance.
robots:
  lidar:                        # 0.1 m in every direction
    h: 100
    b: [3.05, 1.92]
    neighbors: [stereo, sonar]
  stereo:                       # 0.5 m in depth, along x, and 0.1 m across
    h: [4, 100]
    b: [3.40, 2.06]
    neighbors: [lidar, camera]
  camera:                       # a bearing only: h is singular along the line of sight (0.6, 0.8)
    h: [[64, -48],
        [-48, 36]]
    b: [0.0, -2.1]              # any point on that line will do, such as the camera itself
    neighbors: [stereo, sonar]
  sonar:                        # good in range, poor in bearing
    h: [[52, 48],
        [48, 52]]
    b: [2.75, 2.20]
    neighbors: [camera, lidar]
