# The planner's parameters, at their defaults. docs/ros.md gives their ranges.
/**:
  ros__parameters:
    map_frame: map              # the frame of the scenario's positions, and of every output
    speed_reserve: 0.01         # part of the top speed kept for catching up
    accel_reserve: 0.05         # part of the acceleration kept, beyond a fixed 5%
    odometry_timeout_s: 0.15    # [s] older odometry silences the radio
    start_tolerance_m: 5.0      # [m] how near the start point a mission may begin
    goal_tolerance_m: 3.0       # [m] how near the goal counts as arrived
    max_tracking_error_m: 10.0  # [m] past this, plan from where the vehicle really is
    max_overtime_s: 120.0       # [s] how long after the deadline to keep trying
    battery_reserve: 0.2        # part of the battery's charge to have left at the goal
    estimate_timeout_s: 0.0     # [s] so long with no estimates silences the radio; 0: no limit
    autostart: true             # false waits for a lifecycle manager
    tracker_confidence: 0.0     # chance that a tracked eavesdropper is in its region; 0: as promised
    tracker_growth_mps: 40.0    # [m/s] its top speed; the region grows so until the next pose
    send: ""                    # a file for the mission to deliver
    # tracker_topics: [van/pose, walker/pose]  # PoseWithCovarianceStamped, one for each
