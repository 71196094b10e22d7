# The public surface of release de62208, as test_promises.py reads it. Change and remove nothing.
# Of a class it lists the members that the manual showed; program.py reads those of the objects.
messages:
  Ballot: [string name, uint64 revision, uint32 formation, int32 slot, boolean held, double weight, sequence<double>
      reach, uint8 stage, sequence<double> target, sequence<double> proposal, sequence<double> accepted,
    sequence<double> refused, sequence<double> choice, NO_MAP=0, NO_PLACE=3, PROPOSED=2, SEARCHING=1]
  Ballots: [sequence<cadgt_ros/Ballot> ballots]
  ConstrainedRound: [cadgt_ros/Round round, sequence<cadgt_ros/Posting> postings]
  Constraint: [string kind, sequence<double> lower, sequence<double> upper, sequence<double> rows, sequence<double>
      value, sequence<double> center, double radius, sequence<uint32> components, string of, BALL=ball,
    BOX=box, LINEAR=linear]
  Constraints: [string source, sequence<cadgt_ros/Constraint> constraints, double lifetime, FOREVER=0.0]
  Cost: [builtin_interfaces/Time stamp, sequence<double> h, sequence<double> b, double c]
  HeldConstraint: [cadgt_ros/Constraint constraint, sequence<string> robots]
  Measurements: [builtin_interfaces/Time stamp, sequence<cadgt_ros/Term> terms, boolean append, double
      lifetime, sequence<double> h, sequence<double> b, COPY=1e-300, FOREVER=0.0, WHILE_REPEATED=-1.0]
  Member: [string name, uint64 boot]
  NamedMeasurements: [builtin_interfaces/Time stamp, sequence<cadgt_ros/NamedTerm> terms, boolean append,
    double lifetime, FOREVER=0.0, WHILE_REPEATED=-1.0]
  NamedTerm: [string kind, sequence<string> of, sequence<string> relative_to, sequence<string> offset,
    sequence<double> value, sequence<double> at, sequence<double> reference, sequence<double> rows, sequence<double>
      sigma, sequence<double> covariance, sequence<double> information, string loss, double width, BEARING=bearing,
    CAUCHY=cauchy, ELEVATION=elevation, HUBER=huber, LINEAR=linear, POSITION=position, RANGE=range, RANGE_DIFFERENCE=range_difference,
    SQUARED=squared]
  Posting: [string robot, uint64 round, sequence<cadgt_ros/Constraint> constraints]
  Region: [uint32 dimension, sequence<cadgt_ros/HeldConstraint> constraints, sequence<uint32> binding,
    sequence<uint32> conflicting, sequence<string> conflict]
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
    uint32 backoffs, CONVERGED=2, EXHAUSTED=6, FAILED=8, INFEASIBLE=9, PARTIAL=3, SINGULAR=4, SOLVING=1,
    STALLED=5, STARTING=0, UNBOUNDED=10, UNPROVEN=7]
  Term: [string kind, sequence<double> value, sequence<double> at, sequence<double> rows, sequence<double>
      sigma, sequence<double> covariance, sequence<double> information, string loss, double width, sequence<uint32>
      components, BEARING=bearing, CAUCHY=cauchy, ELEVATION=elevation, HUBER=huber, LINEAR=linear, POSITION=position,
    RANGE=range, SQUARED=squared]
json:
  run planar --processes 1: [binding, conflict, conflicting, converged, covariance, freedom, local, missing,
    optimum, reason, robots, robots.backoffs, robots.beta, robots.error, robots.error_bound, robots.eta,
    robots.missing, robots.phase, robots.round_rate, robots.settled, robots.sigma, robots.waiting_for,
    robots.worst_residual, robots.x, rounds, unknowns, worst_residual]
  simulate planar: [binding, conflict, conflicting, converged, covariance, freedom, local, missing, optimum,
    reason, robots, robots.backoffs, robots.beta, robots.error, robots.error_bound, robots.eta, robots.missing,
    robots.phase, robots.round_rate, robots.settled, robots.sigma, robots.waiting_for, robots.worst_residual,
    robots.x, rounds, unknowns, worst_residual]
  certify planar: [beta, eta, margin, mixing, radius, rounds, rule, sigma, table_beta, table_radius, true_radius]
  certify --sigma 0.5 --eta 0.5: [beta, eta, margin, mixing, radius, rounds, rule, sigma, table_beta,
    table_radius]
  rendezvous --robots 1: [finished, meeting_point, reason, robots, robots.killed, robots.position, robots.slot_error,
    robots.weight, seconds, smallest_gap]
  simulate beacon: [binding, conflict, conflicting, converged, covariance, freedom, local, missing, optimum,
    reason, robots, robots.backoffs, robots.beta, robots.error, robots.error_bound, robots.eta, robots.missing,
    robots.phase, robots.round_rate, robots.settled, robots.sigma, robots.waiting_for, robots.worst_residual,
    robots.x, rounds, unknowns, worst_residual]
  certify beacon: [beta, eta, margin, mixing, radius, rounds, rule, sigma, table_beta, table_radius, true_radius]
  simulate de62208/every_constraint.yaml: [binding, binding.components, binding.kind, binding.lower, binding.robots,
    binding.rows, binding.upper, conflict, conflicting, converged, covariance, freedom, local, missing,
    optimum, reason, robots, robots.backoffs, robots.beta, robots.error, robots.error_bound, robots.eta,
    robots.missing, robots.phase, robots.round_rate, robots.settled, robots.sigma, robots.waiting_for,
    robots.worst_residual, robots.x, rounds, unknowns, unknowns.standard_deviation, unknowns.x, worst_residual]
  simulate de62208/conflict.yaml: [binding, conflict, conflicting, conflicting.center, conflicting.kind,
    conflicting.lower, conflicting.radius, conflicting.robots, conflicting.upper, converged, covariance,
    freedom, local, missing, optimum, reason, robots, robots.backoffs, robots.beta, robots.error, robots.error_bound,
    robots.eta, robots.missing, robots.phase, robots.round_rate, robots.settled, robots.sigma, robots.waiting_for,
    robots.worst_residual, robots.x, rounds, unknowns, worst_residual]
flags:
  run: [--csv, --diameter-bound, --discovery, --json, --max-rate, --max-rounds, --mixing, --namespace,
    --plot, --processes, --rule, --seed, --timeout, --tolerance]
  robot: [--diameter-bound, --max-rate, --max-rounds, --mixing, --namespace, --ros-args, --rule, --seed,
    --timeout, --tolerance]
  status: [--json, --namespace, --wait]
  simulate: [--csv, --diameter-bound, --json, --max-rate, --max-rounds, --mixing, --plot, --rule, --seed,
    --timeout, --tolerance]
  certify: [--diameter-bound, --eta, --json, --max-rate, --max-rounds, --mixing, --rule, --seed, --sigma,
    --timeout, --tolerance]
  rendezvous: [--json, --kill, --plot, --robots, --seed]
  reproduce: [--full, --output]
flag_defaults:
  run planar: {--csv: 'null', --diameter-bound: 'null', --discovery: '"localhost"', --json: 'false', --max-rate: 'null',
    --max-rounds: 'null', --mixing: 'null', --namespace: '""', --plot: 'null', --processes: '0', --rule: 'null',
    --seed: 'null', --timeout: 'null', --tolerance: 'null'}
  robot planar r: {--diameter-bound: 'null', --max-rate: 'null', --max-rounds: 'null', --mixing: 'null',
    --namespace: '""', --ros-args: '[]', --rule: 'null', --seed: 'null', --timeout: 'null', --tolerance: 'null'}
  status: {--json: 'false', --namespace: '""', --wait: 'null'}
  simulate planar: {--csv: 'null', --diameter-bound: 'null', --json: 'false', --max-rate: 'null', --max-rounds: 'null',
    --mixing: 'null', --plot: 'null', --rule: 'null', --seed: 'null', --timeout: 'null', --tolerance: 'null'}
  certify planar: {--diameter-bound: 'null', --eta: 'null', --json: 'false', --max-rate: 'null', --max-rounds: 'null',
    --mixing: 'null', --rule: 'null', --seed: 'null', --sigma: 'null', --timeout: 'null', --tolerance: 'null'}
  rendezvous: {--json: 'false', --kill: 'null', --plot: 'null', --robots: '5', --seed: '0'}
  reproduce: {--full: 'false', --output: '"cadgt-figures"'}
csv: robot,round,error,error_bound,mean_curvature,sigma,eta,beta,x0,x1
teams_with_terms:
  conflict.yaml:
    robots: {near: '[[0.0, 0.0], ["far"]]', far: '[[0.0, 0.0], ["near"]]'}
    settings: {rule: sharp, tolerance: 1.0e-06, max_rounds: 1000000, seed: 0, diameter_bound: 0, timeout: 3.0,
      max_rate: 0.0, mixing: auto}
    unknowns: '{}'
    constraints: {near: '[["ball", null, [0.0, 0.0], 4.0]]', far: '[["box", null, [7.0, -Infinity], [Infinity,
        Infinity]]]'}
    gradients:
      near:
      - [1.3, 2.2]
      - [-11.700000000000001, -19.8]
      far:
      - [-10.7, 2.2]
      - [-23.700000000000003, -19.8]
  every_constraint.yaml:
    robots: {scout: '[[0.5, 1.0, 3.0, 4.0, 0.0], ["hauler", "marshal"]]', hauler: '[[0.5, 1.0, 3.0, 4.0,
        0.0], ["marshal", "scout"]]', marshal: '[[0.5, 1.0, 3.0, 4.0, 0.0], ["hauler", "scout"]]'}
    settings: {rule: sharp, tolerance: 1.0e-06, max_rounds: 1000000, seed: 0, diameter_bound: 0, timeout: 3.0,
      max_rate: 0.0, mixing: auto}
    unknowns: '{"scout": 2, "hauler": 2, "height": 1}'
    constraints: {scout: '[["box", null, [-50.0, -50.0, -50.0, -50.0, -50.0], [40.0, Infinity, 40.0, Infinity,
        9.0]], ["box", [4], [0.0], [Infinity]], ["ball", [0, 1], [2.0, 1.0], 5.0], ["box", [2, 3], [-Infinity,
        0.0], [Infinity, Infinity]]]', hauler: '[["box", null, [-50.0, -50.0, -50.0, -50.0, -50.0], [40.0,
        Infinity, 40.0, Infinity, 9.0]], ["box", [4], [0.0], [Infinity]], ["linear", [2, 3], [[1.0, 1.0],
        [1.0, -1.0]], [-Infinity, -3.0], [12.0, 12.0]], ["ball", null, [0.0, 0.0, 0.0, 0.0, 0.0], 30.0]]',
      marshal: '[["box", null, [-50.0, -50.0, -50.0, -50.0, -50.0], [40.0, Infinity, 40.0, Infinity, 9.0]],
        ["box", [4], [0.0], [Infinity]], ["linear", [1, 0], [[1.0, -1.0]], [0.5], [0.5]]]'}
    gradients:
      scout:
      - [-0.7, 1.2000000000000002, 2.9, 0.4, 2.3]
      - [-13.700000000000001, -20.8, -26.099999999999998, -3.6, -10.700000000000001]
      hauler:
      - [0.0, 0.0, -68.4, -34.4, 0.0]
      - [0.0, 0.0, -184.39999999999998, -50.4, 0.0]
      marshal:
      - [0.0, 0.0, 0.0, 0.0, 0.0]
      - [0.0, 0.0, 0.0, 0.0, 0.0]
  every_name.yaml:
    robots: {scout: '[[0.5, 1.0, 0.0, 3.0, 4.0, 1.0, 1.5, 0.0], ["hauler"]]', hauler: '[[0.5, 1.0, 0.0,
        3.0, 4.0, 1.0, 1.5, 0.0], ["scout"]]'}
    settings: {rule: sharp, tolerance: 1.0e-06, max_rounds: 1000000, seed: 0, diameter_bound: 0, timeout: 3.0,
      max_rate: 0.0, mixing: auto}
    unknowns: '{"scout": 3, "hauler": 3, "clock": 1, "compass": 1}'
    constraints: {scout: '[]', hauler: '[]'}
    gradients:
      scout:
      - [4171.886113987334, -4165.014494732317, -9.984010104314333, -4365.4506402330035, 4190.032660827575,
        58.59289163725833, 195.85358471623113, -7465.486225480862]
      - [225.9927799629161, -521.5077164707506, -200.32871581945528, 18.02369380919356, 743.1004218520042,
        563.4174948895518, -490.8544279136109, 6096.458676442587]
      hauler:
      - [99.99999999999999, 119.99999999999999, 1202.5, -76.00546211819669, -292.8935840180868, -42.37850977581719,
        0.0, 0.0]
      - [-125.0, -104.99999999999997, -10572.5, 388.5847280219197, -140.3762182125174, 157.98371191019766,
        0.0, 0.0]
  fenced.yaml:
    robots: {scout: '[[0.0, 0.0], ["hauler"]]', hauler: '[[0.0, 0.0], ["drone", "scout"]]', drone: '[[0.0,
        0.0], ["hauler"]]'}
    settings: {rule: sharp, tolerance: 1.0e-06, max_rounds: 1000000, seed: 0, diameter_bound: 0, timeout: 3.0,
      max_rate: 0.0, mixing: auto}
    unknowns: '{}'
    constraints: {scout: '[["box", null, [0.0, 0.0], [40.0, 20.0]], ["ball", null, [2.0, 1.0], 10.0]]',
      hauler: '[["box", null, [0.0, 0.0], [40.0, 20.0]]]', drone: '[["box", null, [0.0, 0.0], [40.0, 20.0]],
        ["linear", null, [[0.0, 1.0]], [-Infinity], [4.0]]]'}
    gradients:
      scout:
      - [-0.7, 1.2000000000000002]
      - [-13.700000000000001, -20.8]
      hauler:
      - [-74.8, -27.2]
      - [-126.80000000000001, -115.2]
      drone:
      - [-12.7, -15.8]
      - [-25.700000000000003, -37.8]
python:
  cadgt_ros:Cost: ['(0:h)', '(1:b)', '(2:c)', (c=0.0), b, c, dimension, from_flat, from_least_squares,
    gradient, h]
  cadgt_ros:InputError: []
  cadgt_ros:Result: [(backoffs), (beta), (error_bound), (eta), (local), (local=False), (mean_curvature),
    (phase), (rounds), (settled), (sigma), (standing), (trace), (x), backoffs, beta, binding, conflict,
    converged, covariance, error_bound, eta, freedom, local, mean_curvature, phase, rounds, settled, sigma,
    standing, trace, unknowns, worst_residual, worst_residuals, x]
  cadgt_ros:Team: [(b), (c), (constraints), (constraints=None), (costs), (costs=()), (graph), (h), (names),
    (settings), (unknowns), (unknowns=None), (x0), cost, dimension, eta, from_arrays, from_costs, hops,
    mean_curvature, minimum_near, neighbors, optimum, with_settings]
  cadgt_ros:certify: ['(0:sigma)', '(1:eta)', '(2:rule)']
  cadgt_ros:load_team: ['(0:path)']
  cadgt_ros:solve: ['(0:h)', '(1:b)', '(2:graph)', (constraints), (constraints=None), (settings), (trace),
    (trace=False), (x0), (x0=None)]
  cadgt_ros:solve_team: ['(0:team)', (settings), (trace), (trace=False)]
  cadgt_ros.testing:launch_team: ['(0:team)', (namespace), (namespace='')]
  cadgt_ros.testing:running_team: ['(0:team)', (namespace), (namespace='')]
  cadgt_ros.testing:wait_for_solution: ['(0:team)', (namespace), (namespace=''), (timeout), (timeout=60.0),
    (until)]
  cadgt_ros.certification:RULES: []
  cadgt_ros.certification:Certificate: ['(0:beta)', '(1:margin)', beta, count, index, margin, radius]
  cadgt_ros.certification:certify: ['(0:sigma)', '(1:eta)', '(2:rule)']
  cadgt_ros.certification:lookup: ['(0:sigma)', '(1:eta)', '(2:rule)']
  cadgt_ros.certification.spectrum:oracle_step: ['(0:weights)', '(1:curvatures)']
  cadgt_ros.certification.spectrum:spectral_radius: ['(0:weights)', '(1:curvatures)', '(2:beta)']
  cadgt_ros:Cost.from_flat: ['(0:h)', '(1:b)', '(2:c)', (c=0.0)]
  cadgt_ros:Cost.from_least_squares: ['(0:rows)', '(1:values)', '(2:weights)', (weights=None)]
  cadgt_ros:Cost.gradient: ['(0:self)', '(1:x)']
  cadgt_ros:Team.cost: ['(0:self)', '(1:index)']
  cadgt_ros:Team.from_arrays: ['(0:h)', '(1:b)', '(2:graph)', (constraints), (constraints=None), (names),
    (names=None), (settings), (settings=None), (x0), (x0=None)]
  cadgt_ros:Team.from_costs: ['(0:costs)', '(1:graph)', (constraints), (constraints=None), (names), (names=None),
    (settings), (settings=None), (unknowns), (unknowns=None), (x0), (x0=None)]
  cadgt_ros:Team.neighbors: ['(0:self)', '(1:index)']
  cadgt_ros:Team.with_settings: ['(0:self)', (changes)]
  cadgt_ros:BearingCost: ['(0:at)', '(1:value)', '(2:sigma)', (at=None), (options), (sigma=None), (value=None),
    dimension, gradient]
  cadgt_ros:LinearCost: ['(0:rows)', '(1:value)', '(2:sigma)', (options), dimension, gradient]
  cadgt_ros:PositionCost: ['(0:value)', '(1:sigma)', (covariance), (covariance=None), (information), (information=None),
    (options), (sigma=None), dimension, gradient]
  cadgt_ros:RangeCost: ['(0:at)', '(1:value)', '(2:sigma)', (at=None), (options), (sigma=None), (value=None),
    dimension, gradient]
  cadgt_ros:SmoothCost: ['(0:dimension)', '(1:gradient)', '(2:hessian)', (convex), (convex=False), (hessian_lipschitz),
    (hessian_lipschitz=None), (value), (value=None), dimension, gradient]
  cadgt_ros:Team.minimum_near: ['(0:self)', '(1:x)']
  cadgt_ros.node:run_node: ['(0:cost)', '(1:name)', (name=None), (on_solution), (on_solution=None), (parameters)]
  cadgt_ros.node:OptimizerNode: ['(0:cost)', (cost=None), (node_options)]
  cadgt_ros:Ball: ['(0:center)', '(1:radius)', (where)]
  cadgt_ros:Box: ['(0:lower)', '(1:upper)', (lower=None), (upper=None), (where)]
  cadgt_ros:ElevationCost: ['(0:at)', '(1:value)', '(2:sigma)', (at=None), (options), (sigma=None), (value=None),
    dimension, gradient]
  cadgt_ros:Linear: ['(0:rows)', '(1:lower)', '(2:upper)', (lower=None), (upper=None), (value), (value=None),
    (where)]
  cadgt_ros:RangeDifferenceCost: ['(0:at)', '(1:reference)', '(2:value)', '(3:sigma)', (options), dimension,
    gradient]
launch:
  gazebo.launch.py: [headless, 'headless:=false', local_only, 'local_only:=true', namespace, 'namespace:=',
    robots, 'robots:=5', rviz, 'rviz:=false', seed, 'seed:=0', simulator, 'simulator:=gazebo']
  rendezvous.launch.py: [headless, 'headless:=false', local_only, 'local_only:=true', namespace, 'namespace:=',
    robots, 'robots:=5', rviz, 'rviz:=false', seed, 'seed:=0', simulator, 'simulator:=kinematic']
  robot.launch.py: [adapter, 'adapter:=none', diameter_bound, 'diameter_bound:=', max_rate, 'max_rate:=',
    max_rounds, 'max_rounds:=', mixing, 'mixing:=', name, 'name:=', namespace, 'namespace:=', params_file,
    'params_file:=', rule, 'rule:=', seed, 'seed:=', team, 'team:=', timeout, 'timeout:=', tolerance,
    'tolerance:=', use_sim_time, 'use_sim_time:=']
  team.launch.py: [diameter_bound, 'diameter_bound:=', max_rate, 'max_rate:=', max_rounds, 'max_rounds:=',
    mixing, 'mixing:=', namespace, 'namespace:=', processes, 'processes:=0', rule, 'rule:=', seed, 'seed:=',
    team, 'team:=ring5', timeout, 'timeout:=', tolerance, 'tolerance:=', use_sim_time, 'use_sim_time:=']
nodes:
  optimizer:
    parameters: {use_sim_time: 'false', unknowns: '""', x0: 'null', h: '1.0', b: '[1.0, 2.0]', c: '[0.0]',
      neighbors: 'null', rule: '"sharp"', tolerance: 1e-06, max_rounds: '1000000', seed: '0', diameter_bound: '0',
      timeout: '3.0', max_rate: '0.0', mixing: '"auto"', solution_rate: '10.0', constraints: '""'}
    publishes: [/diagnostics diagnostic_msgs/msg/DiagnosticArray, /optimizer/cadgt/large_round cadgt_ros/msg/Round,
      /optimizer/cadgt/round cadgt_ros/msg/Round, /optimizer/cadgt/solution cadgt_ros/msg/Solution]
    subscribes: [/optimizer/cadgt/constraints cadgt_ros/msg/Constraints, /optimizer/cadgt/cost cadgt_ros/msg/Cost,
      /optimizer/cadgt/join cadgt_ros/msg/Round, /optimizer/cadgt/measurements cadgt_ros/msg/Measurements,
      /optimizer/cadgt/named_measurements cadgt_ros/msg/NamedMeasurements]
    offers: [/diagnostics reliable, /optimizer/cadgt/large_round reliable, /optimizer/cadgt/large_round
        transient_local, /optimizer/cadgt/round reliable, /optimizer/cadgt/solution reliable, /optimizer/cadgt/solution
        transient_local]
  constrained:
    parameters: {use_sim_time: 'false', unknowns: '"{a: 2}"', x0: 'null', x0.a: '[1.0, 2.0]', h: 'null',
      b: 'null', c: '[0.0]', neighbors: 'null', rule: '"sharp"', tolerance: 1e-06, max_rounds: '1000000',
      seed: '0', diameter_bound: '0', timeout: '3.0', max_rate: '0.0', mixing: '"auto"', solution_rate: '10.0',
      constraints: '"{kind: box, upper: 1}"'}
    publishes: [/constrained/cadgt/constrained_round cadgt_ros/msg/ConstrainedRound, /constrained/cadgt/large_round
        cadgt_ros/msg/Round, /constrained/cadgt/region cadgt_ros/msg/Region, /constrained/cadgt/round
        cadgt_ros/msg/Round, /constrained/cadgt/solution cadgt_ros/msg/Solution, /diagnostics diagnostic_msgs/msg/DiagnosticArray]
    subscribes: [/constrained/cadgt/constraints cadgt_ros/msg/Constraints, /constrained/cadgt/cost cadgt_ros/msg/Cost,
      /constrained/cadgt/join cadgt_ros/msg/Round, /constrained/cadgt/measurements cadgt_ros/msg/Measurements,
      /constrained/cadgt/named_measurements cadgt_ros/msg/NamedMeasurements]
    offers: [/constrained/cadgt/constrained_round reliable, /constrained/cadgt/constrained_round transient_local,
      /constrained/cadgt/large_round reliable, /constrained/cadgt/large_round transient_local, /constrained/cadgt/region
        reliable, /constrained/cadgt/region transient_local, /constrained/cadgt/round reliable, /constrained/cadgt/solution
        reliable, /constrained/cadgt/solution transient_local, /diagnostics reliable]
  fusion:
    parameters: {use_sim_time: 'false', frame: '"map"', max_age: '1.0', max_sigmas: '2.0', loss_width: '3.0',
      reacquire_after: '2.0', loss: '"huber"', max_target_speed: Infinity, sighting_variance: 'null',
      use_stamps: 'true'}
    publishes: [/diagnostics diagnostic_msgs/msg/DiagnosticArray, /fusion/cadgt/cost cadgt_ros/msg/Cost,
      /fusion/cadgt/measurements cadgt_ros/msg/Measurements, /fusion/target geometry_msgs/msg/PoseWithCovarianceStamped]
    subscribes: [/fusion/cadgt/region cadgt_ros/msg/Region, /fusion/cadgt/solution cadgt_ros/msg/Solution,
      /fusion/sighting geometry_msgs/msg/PoseWithCovarianceStamped]
    offers: [/diagnostics reliable, /fusion/cadgt/cost reliable, /fusion/cadgt/measurements reliable,
      /fusion/target reliable]
  rendezvous:
    parameters: {use_sim_time: 'false', send_goals: 'false', stamped: 'false', auto_resume: 'false', radius: '0.15',
      max_speed: '0.5', max_turn_rate: '2.0', offset: 'null', whole_team: '"start"', weight: '1.0', goal_tolerance: '0.04',
      max_error: '0.01', solution_timeout: '3.0', max_distance: Infinity, formation: 'null', frame: '"map"',
      odom_topic: '"odom"', use_stamps: 'true', odom_timeout: '0.5', transform_timeout: '3.0', odom_origin: '[0.0,
        0.0, 0.0]', robot_base_frame: '"base_link"'}
    publishes: [/diagnostics diagnostic_msgs/msg/DiagnosticArray, /rendezvous/cadgt/constraints cadgt_ros/msg/Constraints,
      /rendezvous/cadgt/cost cadgt_ros/msg/Cost, /rendezvous/cadgt/origin geometry_msgs/msg/Pose, /rendezvous/cmd_vel
        geometry_msgs/msg/Twist]
    subscribes: [/rendezvous/cadgt/region cadgt_ros/msg/Region, /rendezvous/cadgt/solution cadgt_ros/msg/Solution,
      /rendezvous/odom nav_msgs/msg/Odometry]
    offers: [/diagnostics reliable, /rendezvous/cadgt/constraints reliable, /rendezvous/cadgt/cost reliable,
      /rendezvous/cadgt/origin reliable, /rendezvous/cadgt/origin transient_local, /rendezvous/cmd_vel
        reliable]
  stamped:
    parameters: {use_sim_time: 'false', send_goals: 'false', stamped: 'true', auto_resume: 'false', radius: '0.15',
      max_speed: '0.5', max_turn_rate: '2.0', offset: 'null', whole_team: '"start"', weight: '1.0', goal_tolerance: '0.04',
      max_error: '0.01', solution_timeout: '3.0', max_distance: Infinity, formation: 'null', frame: '"map"',
      odom_topic: '"odom"', use_stamps: 'true', odom_timeout: '0.5', transform_timeout: '3.0', odom_origin: 'null',
      robot_base_frame: '"base_link"'}
    publishes: [/diagnostics diagnostic_msgs/msg/DiagnosticArray, /stamped/cadgt/constraints cadgt_ros/msg/Constraints,
      /stamped/cadgt/cost cadgt_ros/msg/Cost, /stamped/cadgt/origin geometry_msgs/msg/Pose, /stamped/cmd_vel
        geometry_msgs/msg/TwistStamped]
    subscribes: [/stamped/cadgt/region cadgt_ros/msg/Region, /stamped/cadgt/solution cadgt_ros/msg/Solution,
      /stamped/odom nav_msgs/msg/Odometry]
    offers: [/diagnostics reliable, /stamped/cadgt/constraints reliable, /stamped/cadgt/cost reliable,
      /stamped/cadgt/origin reliable, /stamped/cadgt/origin transient_local, /stamped/cmd_vel reliable]
  navigating:
    parameters: {use_sim_time: 'false', send_goals: 'true', stamped: 'false', auto_resume: 'false', radius: '0.25',
      max_speed: '0.5', max_turn_rate: '2.0', offset: 'null', whole_team: '"start"', weight: '1.0', goal_tolerance: '0.3',
      max_error: '0.01', solution_timeout: '3.0', max_distance: Infinity, formation: 'null', frame: '"map"',
      odom_topic: '"odom"', use_stamps: 'true', odom_timeout: '0.5', transform_timeout: '3.0', odom_origin: 'null',
      robot_base_frame: '"base_link"'}
    publishes: [/diagnostics diagnostic_msgs/msg/DiagnosticArray, /navigating/cadgt/constraints cadgt_ros/msg/Constraints,
      /navigating/cadgt/cost cadgt_ros/msg/Cost, /navigating/cadgt/origin geometry_msgs/msg/Pose, /navigating/goal_pose
        geometry_msgs/msg/PoseStamped]
    subscribes: [/navigating/cadgt/region cadgt_ros/msg/Region, /navigating/cadgt/solution cadgt_ros/msg/Solution,
      /navigating/goal_pose geometry_msgs/msg/PoseStamped, /navigating/map nav_msgs/msg/OccupancyGrid,
      /navigating/navigate_through_poses/_action/status action_msgs/msg/GoalStatusArray, /navigating/navigate_to_pose/_action/status
        action_msgs/msg/GoalStatusArray, /navigating/odom nav_msgs/msg/Odometry]
    serves: [/navigating/rendezvous/resume std_srvs/srv/Trigger]
    offers: [/diagnostics reliable, /navigating/cadgt/constraints reliable, /navigating/cadgt/cost reliable,
      /navigating/cadgt/origin reliable, /navigating/cadgt/origin transient_local, /navigating/goal_pose
        reliable]
  formation:
    parameters: {use_sim_time: 'false', send_goals: 'true', stamped: 'false', auto_resume: 'false', radius: '0.25',
      max_speed: '0.5', max_turn_rate: '2.0', offset: 'null', whole_team: '"start"', weight: '1.0', goal_tolerance: '0.3',
      max_error: '0.01', solution_timeout: '3.0', max_distance: '9.0', formation: '[0.0, 0.0]', frame: '"map"',
      odom_topic: '"odom"', use_stamps: 'true', odom_timeout: '0.5', transform_timeout: '3.0', odom_origin: 'null',
      robot_base_frame: '"base_link"'}
    publishes: [/diagnostics diagnostic_msgs/msg/DiagnosticArray, /formation/cadgt/ballots cadgt_ros/msg/Ballots,
      /formation/cadgt/constraints cadgt_ros/msg/Constraints, /formation/cadgt/cost cadgt_ros/msg/Cost,
      /formation/cadgt/origin geometry_msgs/msg/Pose, /formation/goal_pose geometry_msgs/msg/PoseStamped]
    subscribes: [/formation/cadgt/region cadgt_ros/msg/Region, /formation/cadgt/solution cadgt_ros/msg/Solution,
      /formation/goal_pose geometry_msgs/msg/PoseStamped, /formation/map nav_msgs/msg/OccupancyGrid, /formation/navigate_through_poses/_action/status
        action_msgs/msg/GoalStatusArray, /formation/navigate_to_pose/_action/status action_msgs/msg/GoalStatusArray,
      /formation/odom nav_msgs/msg/Odometry]
    serves: [/formation/rendezvous/resume std_srvs/srv/Trigger]
    offers: [/diagnostics reliable, /formation/cadgt/ballots reliable, /formation/cadgt/ballots transient_local,
      /formation/cadgt/constraints reliable, /formation/cadgt/cost reliable, /formation/cadgt/origin reliable,
      /formation/cadgt/origin transient_local, /formation/goal_pose reliable]
  kinematic_simulator:
    parameters: {use_sim_time: 'false', robots: '["r"]', poses: '[0.0, 0.0, 0.0]', lockstep: 'false'}
    publishes: [/clock rosgraph_msgs/msg/Clock, /kinematic_simulator/r/odom nav_msgs/msg/Odometry]
    subscribes: [/kinematic_simulator/r/cmd_vel geometry_msgs/msg/Twist]
    offers: [/clock reliable, /kinematic_simulator/r/odom reliable]
  watchdog:
    parameters: {use_sim_time: 'false', robots: '["r"]', command_timeout: '0.25', exclusive: 'false'}
    publishes: [/watchdog/r/cmd_vel geometry_msgs/msg/Twist]
    subscribes: [/watchdog/r/cmd_vel geometry_msgs/msg/Twist]
    offers: [/watchdog/r/cmd_vel reliable]
  markers:
    parameters: {use_sim_time: 'false', robots: '["r"]', frame: '"map"', radius: '0.15', odom_topic: '"odom"'}
    publishes: [/diagnostics diagnostic_msgs/msg/DiagnosticArray, /markers/cadgt/markers visualization_msgs/msg/MarkerArray]
    subscribes: [/markers/r/cadgt/origin geometry_msgs/msg/Pose, /markers/r/cadgt/solution cadgt_ros/msg/Solution,
      /markers/r/odom nav_msgs/msg/Odometry]
    offers: [/diagnostics reliable, /markers/cadgt/markers reliable]
status: [binding, conflict, conflicting, converged, local, missing, reason, robots, robots.backoffs, robots.beta,
  robots.error_bound, robots.eta, robots.missing, robots.phase, robots.round_rate, robots.settled, robots.sigma,
  robots.waiting_for, robots.x, rounds]
