# The public surface of release ef33b40, as test_promises.py reads it. Change and remove nothing.
messages:
  Cost: [builtin_interfaces/Time stamp, sequence<double> h, sequence<double> b, double c]
  Member: [string name, uint64 boot]
  Roll: [uint64 sequence, sequence<cadgt_ros/Member> heard, sequence<cadgt_ros/Member> links, sequence<cadgt_ros/Member>
      found, sequence<string> absent]
  Round: [string sender, uint64 boot, string rule, double tolerance, uint64 epoch, uint32 hops, uint64
      round, uint32 refreshes, uint32 degree, sequence<double> x, sequence<double> y, sequence<double>
      step, sequence<double> curvature, sequence<double> probe, sequence<double> layers, 'sequence<cadgt_ros/Roll,
      1> roll']
  Solution: [builtin_interfaces/Time stamp, uint8 phase, boolean converged, sequence<double> x, double
      error_bound, sequence<double> mean_curvature, builtin_interfaces/Time cost_stamp, sequence<string>
      members, sequence<string> missing, sequence<string> links, sequence<string> waiting_for, uint64
      epoch, uint64 rounds, double round_rate, double beta, double sigma, double eta, boolean settled,
    uint32 backoffs, CONVERGED=2, EXHAUSTED=6, PARTIAL=3, SINGULAR=4, SOLVING=1, STALLED=5, STARTING=0]
json:
  run planar --processes 1: [converged, missing, optimum, reason, robots, robots.backoffs, robots.beta,
    robots.error, robots.error_bound, robots.eta, robots.missing, robots.phase, robots.round_rate,
    robots.settled, robots.sigma, robots.waiting_for, robots.x, rounds]
  simulate planar: [converged, missing, optimum, reason, robots, robots.backoffs, robots.beta, robots.error,
    robots.error_bound, robots.eta, robots.missing, robots.phase, robots.round_rate, robots.settled,
    robots.sigma, robots.waiting_for, robots.x, rounds]
  certify planar: [beta, eta, margin, radius, rounds, rule, sigma, table_beta, table_radius, true_radius]
  certify --sigma 0.5 --eta 0.5: [beta, eta, margin, radius, rounds, rule, sigma, table_beta, table_radius]
  rendezvous --robots 1: [finished, meeting_point, reason, robots, robots.killed, robots.position,
    robots.slot_error, robots.weight, seconds, smallest_gap]
flags:
  run: [--csv, --diameter-bound, --discovery, --json, --max-rate, --max-rounds, --namespace, --plot,
    --processes, --rule, --seed, --timeout, --tolerance]
  robot: [--diameter-bound, --max-rate, --max-rounds, --namespace, --ros-args, --rule, --seed, --timeout,
    --tolerance]
  status: [--json, --namespace, --wait]
  simulate: [--csv, --diameter-bound, --json, --max-rate, --max-rounds, --plot, --rule, --seed, --timeout,
    --tolerance]
  certify: [--diameter-bound, --eta, --json, --max-rate, --max-rounds, --rule, --seed, --sigma, --timeout,
    --tolerance]
  rendezvous: [--json, --kill, --plot, --robots, --seed]
  reproduce: [--full, --output]
csv: robot,round,error,error_bound,mean_curvature,sigma,eta,beta,x0,x1
teams:
  ring5.yaml:
    robots: {robot_1: '[[[4.0]], [2.5], 0.0, [0.0], ["robot_2", "robot_5"]]', robot_2: '[[[7.0]],
        [9.0], 0.0, [0.0], ["robot_1", "robot_3"]]', robot_3: '[[[8.0]], [1.5], 0.0, [0.0], ["robot_2",
        "robot_4"]]', robot_4: '[[[9.0]], [6.0], 0.0, [0.0], ["robot_3", "robot_5"]]', robot_5: '[[[10.0]],
        [7.0], 0.0, [0.0], ["robot_1", "robot_4"]]'}
    settings: {rule: sharp, tolerance: 1.0e-06, max_rounds: 1000000, seed: 0, diameter_bound: 0, timeout: 3.0,
      max_rate: 0.0}
  planar.yaml:
    robots: {lidar: '[[[100.0, 0.0], [0.0, 100.0]], [3.05, 1.92], 0.0, [0.0, 0.0], ["sonar", "stereo"]]',
      stereo: '[[[4.0, 0.0], [0.0, 100.0]], [3.4, 2.06], 0.0, [0.0, 0.0], ["camera", "lidar"]]', camera: '[[[64.0,
        -48.0], [-48.0, 36.0]], [0.0, -2.1], 0.0, [0.0, 0.0], ["sonar", "stereo"]]', sonar: '[[[52.0,
        48.0], [48.0, 52.0]], [2.75, 2.2], 0.0, [0.0, 0.0], ["camera", "lidar"]]'}
    settings: {rule: sharp, tolerance: 1.0e-06, max_rounds: 1000000, seed: 0, diameter_bound: 0, timeout: 3.0,
      max_rate: 0.0}
  every_key.yaml:
    robots: {scout: '[[[4.0, 0.0], [0.0, 4.0]], [1.0, -2.5], 0.25, [10.0, 20.0], ["fleet/mapper"]]',
      fleet/mapper: '[[[2.0, 0.0], [0.0, 0.5]], [3.0, 4.0], 0.0, [0.0, 0.0], ["camera", "scout", "twin"]]',
      camera: '[[[1.0, -1.0], [-1.0, 1.0]], [0.0, 6.0], 0.0, [0.0, 0.0], ["fleet/mapper", "relay"]]',
      relay: '[[[0.0, 0.0], [0.0, 0.0]], [0.0, 0.0], 0.0, [0.0, 0.0], ["camera"]]', twin: '[[[4.0,
        0.0], [0.0, 4.0]], [5.0, 5.0], 0.25, [10.0, 20.0], ["fleet/mapper"]]'}
    settings: {rule: paper, tolerance: 1.0e-08, max_rounds: 5000, seed: 7, diameter_bound: 6, timeout: 1.5,
      max_rate: 20.0}
  every_key_topology.yaml:
    robots: {hub: '[[[1.0]], [2.0], 0.0, [-1.0], ["left", "right"]]', left: '[[[3.0]], [4.0], 0.0,
        [0.0], ["hub"]]', right: '[[[5.0]], [6.0], 0.0, [0.0], ["hub"]]'}
    settings: {rule: sharp, tolerance: 1.0e-06, max_rounds: 1000000, seed: 0, diameter_bound: 2, timeout: 3.0,
      max_rate: 0.0}
python:
  cadgt_ros:Cost: ['(0:h)', '(1:b)', '(2:c)', b, c, dimension, from_flat, from_least_squares, gradient,
    h]
  cadgt_ros:InputError: []
  cadgt_ros:Result: [(backoffs), (beta), (error_bound), (eta), (mean_curvature), (phase), (rounds),
    (settled), (sigma), (trace), (x), backoffs, beta, converged, error_bound, eta, mean_curvature,
    phase, rounds, settled, sigma, trace, x]
  cadgt_ros:Team: [(b), (c), (graph), (h), (names), (settings), (x0), cost, dimension, eta, from_arrays,
    from_costs, hops, mean_curvature, neighbors, optimum, with_settings]
  cadgt_ros:certify: ['(0:sigma)', '(1:eta)', '(2:rule)']
  cadgt_ros:load_team: ['(0:path)']
  cadgt_ros:solve: ['(0:h)', '(1:b)', '(2:graph)', (settings), (trace), (x0)]
  cadgt_ros:solve_team: ['(0:team)', (settings), (trace)]
  cadgt_ros.testing:launch_team: ['(0:team)', (namespace)]
  cadgt_ros.testing:running_team: ['(0:team)', (namespace)]
  cadgt_ros.testing:wait_for_solution: ['(0:team)', (namespace), (timeout), (until)]
  cadgt_ros.certification:RULES: []
  cadgt_ros.certification:Certificate: ['(0:beta)', '(1:margin)', beta, count, index, margin, radius]
  cadgt_ros.certification:certify: ['(0:sigma)', '(1:eta)', '(2:rule)']
  cadgt_ros.certification:lookup: ['(0:sigma)', '(1:eta)', '(2:rule)']
  cadgt_ros.certification.spectrum:oracle_step: ['(0:weights)', '(1:curvatures)']
  cadgt_ros.certification.spectrum:spectral_radius: ['(0:weights)', '(1:curvatures)', '(2:beta)']
  cadgt_ros:Cost.from_flat: ['(0:h)', '(1:b)', '(2:c)']
  cadgt_ros:Cost.from_least_squares: ['(0:rows)', '(1:values)', '(2:weights)']
  cadgt_ros:Cost.gradient: ['(0:self)', '(1:x)']
  cadgt_ros:Team.cost: ['(0:self)', '(1:index)']
  cadgt_ros:Team.from_arrays: ['(0:h)', '(1:b)', '(2:graph)', (names), (settings), (x0)]
  cadgt_ros:Team.from_costs: ['(0:costs)', '(1:graph)', (names), (settings), (x0)]
  cadgt_ros:Team.neighbors: ['(0:self)', '(1:index)']
  cadgt_ros:Team.with_settings: ['(0:self)', (changes)]
launch:
  team.launch.py: [diameter_bound, max_rate, max_rounds, namespace, processes, rule, seed, team, timeout,
    tolerance, use_sim_time]
  robot.launch.py: [diameter_bound, max_rate, max_rounds, name, namespace, params_file, rule, seed,
    team, timeout, tolerance, use_sim_time]
  rendezvous.launch.py: [headless, robots, rviz, seed, simulator]
  gazebo.launch.py: [headless, robots, rviz, seed, simulator]
nodes:
  optimizer:
    parameters: {use_sim_time: 'false', h: '1.0', b: '[1.0, 2.0]', c: '[0.0]', x0: 'null', neighbors: 'null',
      rule: '"sharp"', tolerance: 1e-06, max_rounds: '1000000', seed: '0', diameter_bound: '0', timeout: '3.0',
      max_rate: '0.0', solution_rate: '10.0'}
    publishes: [/diagnostics diagnostic_msgs/msg/DiagnosticArray, /optimizer/cadgt/round cadgt_ros/msg/Round,
      /optimizer/cadgt/solution cadgt_ros/msg/Solution]
    subscribes: [/optimizer/cadgt/cost cadgt_ros/msg/Cost, /optimizer/cadgt/join cadgt_ros/msg/Round]
  fusion:
    parameters: {use_sim_time: 'false', frame: '"map"', max_age: '1.0', max_sigmas: '2.0'}
    publishes: [/diagnostics diagnostic_msgs/msg/DiagnosticArray, /fusion/cadgt/cost cadgt_ros/msg/Cost,
      /fusion/target geometry_msgs/msg/PoseWithCovarianceStamped]
    subscribes: [/fusion/cadgt/solution cadgt_ros/msg/Solution, /fusion/sighting geometry_msgs/msg/PoseWithCovarianceStamped]
  rendezvous:
    parameters: {use_sim_time: 'false', offset: 'null', whole_team: '"start"', radius: '0.15', max_speed: '0.5',
      max_turn_rate: '2.0', weight: '1.0', goal_tolerance: '0.04', max_error: '0.01', odom_timeout: '0.5',
      solution_timeout: '3.0', stamped: 'false', frame: '"map"', odom_topic: '"odom"', odom_origin: '[0.0,
        0.0, 0.0]'}
    publishes: [/diagnostics diagnostic_msgs/msg/DiagnosticArray, /rendezvous/cadgt/cost cadgt_ros/msg/Cost,
      /rendezvous/cadgt/origin geometry_msgs/msg/Pose, /rendezvous/cmd_vel geometry_msgs/msg/Twist]
    subscribes: [/rendezvous/cadgt/solution cadgt_ros/msg/Solution,
      /rendezvous/odom nav_msgs/msg/Odometry]
  kinematic_simulator:
    parameters: {use_sim_time: 'false', robots: '["r"]', poses: '[0.0, 0.0, 0.0]'}
    publishes: [/clock rosgraph_msgs/msg/Clock, /kinematic_simulator/r/odom nav_msgs/msg/Odometry]
    subscribes: [/kinematic_simulator/r/cmd_vel geometry_msgs/msg/Twist]
  watchdog:
    parameters: {use_sim_time: 'false', robots: '["r"]', command_timeout: '0.25'}
    publishes: [/watchdog/r/cmd_vel geometry_msgs/msg/Twist]
    subscribes: [/watchdog/r/cmd_vel geometry_msgs/msg/Twist]
  markers:
    parameters: {use_sim_time: 'false', robots: '["r"]', frame: '"map"', radius: '0.15', odom_topic: '"odom"'}
    publishes: [/diagnostics diagnostic_msgs/msg/DiagnosticArray, /markers/cadgt/markers visualization_msgs/msg/MarkerArray]
    subscribes: [/markers/r/cadgt/origin geometry_msgs/msg/Pose, /markers/r/cadgt/solution cadgt_ros/msg/Solution,
      /markers/r/odom nav_msgs/msg/Odometry]
status: [converged, missing, reason, robots, robots.backoffs, robots.beta, robots.error_bound, robots.eta,
  robots.missing, robots.phase, robots.round_rate, robots.settled, robots.sigma, robots.waiting_for,
  robots.x, rounds]
