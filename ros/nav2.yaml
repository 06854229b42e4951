# For Nav2 on ROS 2 Jazzy. chair_parameters.py adds the footprint, speeds, map and topics from the chair's settings.

amcl:
  ros__parameters:
    base_frame_id: base_link
    scan_topic: /edgebci/scan
    laser_min_range: 0.05
    laser_max_range: 12.0
    max_beams: 120
    update_min_d: 0.1
    update_min_a: 0.1
    robot_model_type: nav2_amcl::OmniMotionModel  # odometry from scans also measures sideways motion

bt_navigator:
  ros__parameters:
    robot_base_frame: base_link
    transform_tolerance: 0.5
    bt_loop_duration: 50  # ms. Each loop sends feedback through rosbridge
    default_server_timeout: 200
    navigators: [navigate_to_pose]
    navigate_to_pose:
      plugin: nav2_bt_navigator::NavigateToPoseNavigator
    error_code_names: [compute_path_error_code, follow_path_error_code]

planner_server:
  ros__parameters:
    planner_plugins: [GridBased]
    GridBased:
      plugin: nav2_navfn_planner::NavfnPlanner
      tolerance: 0.2
      allow_unknown: false

controller_server:
  ros__parameters:
    controller_frequency: 20.0
    failure_tolerance: 3.0  # s, for someone to step out of the way
    progress_checker_plugins: [progress_checker]
    goal_checker_plugins: [goal_checker]
    controller_plugins: [FollowPath]
    progress_checker:
      plugin: nav2_controller::PoseProgressChecker
      required_movement_radius: 0.2
      required_movement_angle: 0.3
      movement_time_allowance: 10.0
    goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.2
      yaw_goal_tolerance: 0.2
    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      allow_reversing: false
      use_rotate_to_heading: true
      lookahead_dist: 0.8
      regulated_linear_scaling_min_speed: 0.15
      transform_tolerance: 0.5
      # It ramps from the measured turn rate, which comes late. The gate has the true ramp.
      max_angular_accel: 10.0

local_costmap:
  local_costmap:
    ros__parameters:
      global_frame: odom
      robot_base_frame: base_link
      rolling_window: true
      width: 5
      height: 5
      resolution: 0.05
      transform_tolerance: 0.5
      initial_transform_timeout: 86400.0  # the chair may be switched on, or told where it is, much later
      plugins: [obstacle_layer, inflation_layer]
      obstacle_layer:
        plugin: nav2_costmap_2d::ObstacleLayer
        observation_sources: scan
        scan: {topic: /edgebci/scan, data_type: LaserScan, marking: true, clearing: true, max_obstacle_height: 2.0}
      inflation_layer:
        plugin: nav2_costmap_2d::InflationLayer
        cost_scaling_factor: 3.0

global_costmap:
  global_costmap:
    ros__parameters:
      robot_base_frame: base_link
      resolution: 0.05
      track_unknown_space: true
      transform_tolerance: 0.5
      initial_transform_timeout: 86400.0
      plugins: [static_layer, obstacle_layer, inflation_layer]
      static_layer:
        plugin: nav2_costmap_2d::StaticLayer
        map_subscribe_transient_local: true
      obstacle_layer:
        plugin: nav2_costmap_2d::ObstacleLayer
        observation_sources: scan
        scan: {topic: /edgebci/scan, data_type: LaserScan, marking: true, clearing: true, max_obstacle_height: 2.0}
      inflation_layer:
        plugin: nav2_costmap_2d::InflationLayer
        cost_scaling_factor: 3.0
