# The public surface of release 3833a38, as test_promises.py reads it. Change and remove nothing.
# Of a class it lists the members that the manual showed.
messages:
  Cost: [builtin_interfaces/Time stamp, sequence<double> h, sequence<double> b, double c]
  Measurements: [builtin_interfaces/Time stamp, sequence<cadgt_ros/Term> terms, boolean append, double
      lifetime, sequence<double> h, sequence<double> b, COPY=1e-300, FOREVER=0.0, WHILE_REPEATED=-1.0]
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
    uint32 backoffs, CONVERGED=2, EXHAUSTED=6, FAILED=8, PARTIAL=3, SINGULAR=4, SOLVING=1, STALLED=5,
    STARTING=0, UNPROVEN=7]
  Term: [string kind, sequence<double> value, sequence<double> at, sequence<double> rows, sequence<double>
      sigma, sequence<double> covariance, sequence<double> information, string loss, double width,
    sequence<uint32> components, BEARING=bearing, CAUCHY=cauchy, HUBER=huber, LINEAR=linear, POSITION=position,
    RANGE=range, SQUARED=squared]
json:
  run planar --processes 1: [converged, local, missing, optimum, reason, robots, robots.backoffs,
    robots.beta, robots.error, robots.error_bound, robots.eta, robots.missing, robots.phase, robots.round_rate,
    robots.settled, robots.sigma, robots.waiting_for, robots.x, rounds]
  simulate planar: [converged, local, missing, optimum, reason, robots, robots.backoffs, robots.beta,
    robots.error, robots.error_bound, robots.eta, robots.missing, robots.phase, robots.round_rate,
    robots.settled, robots.sigma, robots.waiting_for, robots.x, rounds]
  certify planar: [beta, eta, margin, mixing, radius, rounds, rule, sigma, table_beta, table_radius,
    true_radius]
  certify --sigma 0.5 --eta 0.5: [beta, eta, margin, mixing, radius, rounds, rule, sigma, table_beta,
    table_radius]
  rendezvous --robots 1: [finished, meeting_point, reason, robots, robots.killed, robots.position,
    robots.slot_error, robots.weight, seconds, smallest_gap]
  simulate beacon: [converged, local, missing, optimum, reason, robots, robots.backoffs, robots.beta,
    robots.error, robots.error_bound, robots.eta, robots.missing, robots.phase, robots.round_rate,
    robots.settled, robots.sigma, robots.waiting_for, robots.x, rounds]
  certify beacon: [beta, eta, margin, mixing, radius, rounds, rule, sigma, table_beta, table_radius,
    true_radius]
flags:
  run: [--csv, --diameter-bound, --discovery, --json, --max-rate, --max-rounds, --mixing, --namespace,
    --plot, --processes, --rule, --seed, --timeout, --tolerance]
  robot: [--diameter-bound, --max-rate, --max-rounds, --mixing, --namespace, --ros-args, --rule, --seed,
    --timeout, --tolerance]
  status: [--json, --namespace, --wait]
  simulate: [--csv, --diameter-bound, --json, --max-rate, --max-rounds, --mixing, --plot, --rule,
    --seed, --timeout, --tolerance]
  certify: [--diameter-bound, --eta, --json, --max-rate, --max-rounds, --mixing, --rule, --seed, --sigma,
    --timeout, --tolerance]
  rendezvous: [--json, --kill, --plot, --robots, --seed]
  reproduce: [--full, --output]
csv: robot,round,error,error_bound,mean_curvature,sigma,eta,beta,x0,x1
teams_with_terms:
  beacon.yaml:
    robots: {scout: '[[0.0, 0.0], ["hauler", "rover"]]', hauler: '[[0.0, 0.0], ["drone", "scout"]]',
      drone: '[[0.0, 0.0], ["hauler", "rover"]]', rover: '[[0.0, 0.0], ["drone", "scout"]]'}
    settings: {rule: sharp, tolerance: 1.0e-06, max_rounds: 1000000, seed: 0, diameter_bound: 0, timeout: 3.0,
      max_rate: 0.0, mixing: auto}
    gradients:
      scout:
      - [-8.65968185176639, -24.906127564678364]
      - [-14.104035571437517, -22.90073748968074]
      hauler:
      - [-26.60550618391028, 3.172154748503613]
      - [-18.010050409516346, -19.9811637064525]
      drone:
      - [-1.2342769573099013, 0.8894432917953493]
      - [-14.149681890940643, -22.8751850499642]
      rover:
      - [-12.584056335601371, 17.079203839605665]
      - [-10.480802899821876, -24.773501510170167]
  every_term.yaml:
    robots: {scout: '[[1.0, -4.0, 0.0], ["camera", "plain"]]', camera: '[[0.0, 0.0, 0.0], ["alone",
        "scout"]]', alone: '[[0.0, 0.0, 0.0], ["camera", "wide"]]', wide: '[[0.0, 0.0, 0.0], ["alone",
        "relay"]]', relay: '[[0.0, 0.0, 0.0], ["plain", "wide"]]', plain: '[[0.0, 0.0, 0.0], ["relay",
        "scout"]]'}
    settings: {rule: sharp, tolerance: 1.0e-06, max_rounds: 1000000, seed: 0, diameter_bound: 0, timeout: 3.0,
      max_rate: 0.0, mixing: plain}
    gradients:
      scout:
      - [-4.402211799780784, -9.720920694317291, -9.167376524640058]
      - [-5.684343654921986, -7.830575855239941, -11.367578668105867]
      camera:
      - [1.8060762022461498, -5.206211244240018, 0.6569264163014709]
      - [-76.67998618563918, -160.30856609777584, -72.66006426905027]
      alone:
      - [-1.4, 0.0, 1.4]
      - [2.599999999999999, 0.0, -2.599999999999999]
      wide:
      - [0.3783607040630626, 1.263885605464149, 0.0]
      - [-1.3342270596657355, 0.30233833115518177, 0.0]
      relay:
      - [0.0, 0.0, 0.0]
      - [0.0, 0.0, 0.0]
      plain:
      - [1.3, 2.2, 2.9]
      - [-11.700000000000001, -19.8, -26.099999999999998]
  least_dimension.yaml:
    robots: {left: '[[0.0, 0.0, 0.0, 0.0], ["right"]]', right: '[[0.0, 0.0, 0.0, 0.0], ["left"]]'}
    settings: {rule: paper, tolerance: 1.0e-06, max_rounds: 1000000, seed: 0, diameter_bound: 0, timeout: 3.0,
      max_rate: 0.0, mixing: chebyshev}
    gradients:
      left:
      - [0.30000000000000004, 0.20000000000000018, 0.0, 0.0]
      - [-12.700000000000001, -21.800000000000004, 0.0, 0.0]
      right:
      - [0.0, 0.0, 1.2372378985205927, -0.2559802548663295]
      - [0.0, 0.0, -0.07265555915378061, -0.012805194333616507]
python:
  cadgt_ros:Cost: ['(0:h)', '(1:b)', '(2:c)', b, c, dimension, from_flat, from_least_squares, gradient,
    h]
  cadgt_ros:InputError: []
  cadgt_ros:Result: [(backoffs), (beta), (error_bound), (eta), (local), (mean_curvature), (phase),
    (rounds), (settled), (sigma), (trace), (x), backoffs, beta, converged, error_bound, eta, local,
    mean_curvature, phase, rounds, settled, sigma, trace, x]
  cadgt_ros:Team: [(b), (c), (costs), (graph), (h), (names), (settings), (x0), cost, dimension, eta,
    from_arrays, from_costs, hops, mean_curvature, minimum_near, neighbors, optimum, with_settings]
  cadgt_ros:certify: ['(0:sigma)', '(1:eta)', '(2:rule)']
  cadgt_ros:load_team: ['(0:path)']
  cadgt_ros:solve: ['(0:h)', '(1:b)', '(2:graph)', (settings), (trace), (x0)]
  cadgt_ros:solve_team: ['(0:team)', (settings), (trace)]
  cadgt_ros.testing:launch_team: ['(0:team)', (namespace)]
  cadgt_ros.testing:running_team: ['(0:team)', (namespace)]
  cadgt_ros.testing:wait_for_solution: ['(0:team)', (namespace), (timeout), (until)]
  cadgt_ros.certification:RULES: []
  cadgt_ros.certification:Certificate: ['(0:beta)', '(1:margin)', beta, index, margin, radius]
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
  cadgt_ros:BearingCost: ['(0:at)', '(1:value)', '(2:sigma)', (options), dimension, gradient]
  cadgt_ros:LinearCost: ['(0:rows)', '(1:value)', '(2:sigma)', (options), dimension, gradient]
  cadgt_ros:PositionCost: ['(0:value)', '(1:sigma)', (covariance), (information), (options), dimension,
    gradient]
  cadgt_ros:RangeCost: ['(0:at)', '(1:value)', '(2:sigma)', (options), dimension, gradient]
  cadgt_ros:SmoothCost: ['(0:dimension)', '(1:gradient)', '(2:hessian)', (convex), (hessian_lipschitz),
    dimension, gradient]
  cadgt_ros:Team.minimum_near: ['(0:self)', '(1:x)']
  cadgt_ros.node:run_node: ['(0:cost)', '(1:name)', (on_solution), (parameters)]
  cadgt_ros.node:OptimizerNode: ['(0:cost)', (node_options)]
launch:
  team.launch.py: [diameter_bound, max_rate, max_rounds, mixing, namespace, processes, rule, seed,
    team, timeout, tolerance, use_sim_time]
  robot.launch.py: [adapter, diameter_bound, max_rate, max_rounds, mixing, name, namespace, params_file,
    rule, seed, team, timeout, tolerance, use_sim_time]
  rendezvous.launch.py: [headless, local_only, namespace, robots, rviz, seed, simulator]
  gazebo.launch.py: [headless, local_only, namespace, robots, rviz, seed, simulator]
nodes:
  optimizer:
    parameters: {use_sim_time: 'false', x0: 'null', h: '1.0', b: '[1.0, 2.0]', c: '[0.0]', neighbors: 'null',
      rule: '"sharp"', tolerance: 1e-06, max_rounds: '1000000', seed: '0', diameter_bound: '0', timeout: '3.0',
      max_rate: '0.0', mixing: '"auto"', solution_rate: '10.0'}
    publishes: [/diagnostics diagnostic_msgs/msg/DiagnosticArray, /optimizer/cadgt/round cadgt_ros/msg/Round,
      /optimizer/cadgt/solution cadgt_ros/msg/Solution]
    subscribes: [/optimizer/cadgt/cost cadgt_ros/msg/Cost, /optimizer/cadgt/join cadgt_ros/msg/Round,
      /optimizer/cadgt/measurements cadgt_ros/msg/Measurements]
  fusion:
    parameters: {use_sim_time: 'false', frame: '"map"', max_age: '1.0', max_sigmas: '2.0', loss_width: '3.0',
      reacquire_after: '2.0', loss: '"huber"', max_target_speed: Infinity, sighting_variance: 'null',
      use_stamps: 'true'}
    publishes: [/diagnostics diagnostic_msgs/msg/DiagnosticArray, /fusion/cadgt/cost cadgt_ros/msg/Cost,
      /fusion/cadgt/measurements cadgt_ros/msg/Measurements, /fusion/target geometry_msgs/msg/PoseWithCovarianceStamped]
    subscribes: [/fusion/cadgt/solution cadgt_ros/msg/Solution, /fusion/sighting geometry_msgs/msg/PoseWithCovarianceStamped]
  rendezvous:
    parameters: {use_sim_time: 'false', send_goals: 'false', stamped: 'false', radius: '0.15', max_speed: '0.5',
      max_turn_rate: '2.0', offset: 'null', whole_team: '"start"', weight: '1.0', goal_tolerance: '0.04',
      max_error: '0.01', solution_timeout: '3.0', frame: '"map"', odom_topic: '"odom"', use_stamps: 'true',
      odom_timeout: '0.5', transform_timeout: '3.0', odom_origin: '[0.0, 0.0, 0.0]'}
    publishes: [/diagnostics diagnostic_msgs/msg/DiagnosticArray, /rendezvous/cadgt/cost cadgt_ros/msg/Cost,
      /rendezvous/cadgt/origin geometry_msgs/msg/Pose, /rendezvous/cmd_vel geometry_msgs/msg/Twist]
    subscribes: [/rendezvous/cadgt/solution cadgt_ros/msg/Solution, /rendezvous/odom nav_msgs/msg/Odometry]
  stamped:
    parameters: {use_sim_time: 'false', send_goals: 'false', stamped: 'true', radius: '0.15', max_speed: '0.5',
      max_turn_rate: '2.0', offset: 'null', whole_team: '"start"', weight: '1.0', goal_tolerance: '0.04',
      max_error: '0.01', solution_timeout: '3.0', frame: '"map"', odom_topic: '"odom"', use_stamps: 'true',
      odom_timeout: '0.5', transform_timeout: '3.0', odom_origin: 'null'}
    publishes: [/diagnostics diagnostic_msgs/msg/DiagnosticArray, /stamped/cadgt/cost cadgt_ros/msg/Cost,
      /stamped/cadgt/origin geometry_msgs/msg/Pose, /stamped/cmd_vel geometry_msgs/msg/TwistStamped]
    subscribes: [/stamped/cadgt/solution cadgt_ros/msg/Solution, /stamped/odom nav_msgs/msg/Odometry]
  navigating:
    # With send_goals this release made no use of radius, so its default there is no promise.
    parameters: {use_sim_time: 'false', send_goals: 'true', stamped: 'false', max_speed: '0.5',
      max_turn_rate: '2.0', offset: 'null', whole_team: '"start"', weight: '1.0', goal_tolerance: '0.3',
      max_error: '0.01', solution_timeout: '3.0', frame: '"map"', odom_topic: '"odom"', use_stamps: 'true',
      odom_timeout: '0.5', transform_timeout: '3.0', odom_origin: 'null'}
    publishes: [/diagnostics diagnostic_msgs/msg/DiagnosticArray, /navigating/cadgt/cost cadgt_ros/msg/Cost,
      /navigating/cadgt/origin geometry_msgs/msg/Pose, /navigating/goal_pose geometry_msgs/msg/PoseStamped]
    subscribes: [/navigating/cadgt/solution cadgt_ros/msg/Solution, /navigating/navigate_to_pose/_action/status
        action_msgs/msg/GoalStatusArray, /navigating/odom nav_msgs/msg/Odometry]
  kinematic_simulator:
    parameters: {use_sim_time: 'false', robots: '["r"]', poses: '[0.0, 0.0, 0.0]', lockstep: 'false'}
    publishes: [/clock rosgraph_msgs/msg/Clock, /kinematic_simulator/r/odom nav_msgs/msg/Odometry]
    subscribes: [/kinematic_simulator/r/cmd_vel geometry_msgs/msg/Twist]
  watchdog:
    parameters: {use_sim_time: 'false', robots: '["r"]', command_timeout: '0.25', exclusive: 'false'}
    publishes: [/watchdog/r/cmd_vel geometry_msgs/msg/Twist]
    subscribes: [/watchdog/r/cmd_vel geometry_msgs/msg/Twist]
  markers:
    parameters: {use_sim_time: 'false', robots: '["r"]', frame: '"map"', radius: '0.15', odom_topic: '"odom"'}
    publishes: [/diagnostics diagnostic_msgs/msg/DiagnosticArray, /markers/cadgt/markers visualization_msgs/msg/MarkerArray]
    subscribes: [/markers/r/cadgt/origin geometry_msgs/msg/Pose, /markers/r/cadgt/solution cadgt_ros/msg/Solution,
      /markers/r/odom nav_msgs/msg/Odometry]
status: [converged, local, missing, reason, robots, robots.backoffs, robots.beta, robots.error_bound,
  robots.eta, robots.missing, robots.phase, robots.round_rate, robots.settled, robots.sigma, robots.waiting_for,
  robots.x, rounds]
