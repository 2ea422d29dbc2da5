"""The flight loop's tuning. The planner node offers each field as a parameter."""

from pydantic import Field

from secure_planner.scenario.fields import Section


class FlightSettings(Section):
    speed_reserve: float = Field(
        default=0.01, ge=0, le=0.5, description="Part of the top speed kept for catching up"
    )
    accel_reserve: float = Field(
        default=0.05, ge=0, le=0.9, description="Part of the acceleration kept, beyond a fixed 5%"
    )
    odometry_timeout_s: float = Field(
        default=0.15, ge=0.01, le=2, description="Odometry older than this silences the radio"
    )
    start_tolerance_m: float = Field(
        default=5.0, ge=0.1, le=1000, description="How near the start point a mission may begin"
    )
    goal_tolerance_m: float = Field(
        default=3.0, ge=0.1, le=1000, description="How near the goal counts as arrived"
    )
    max_tracking_error_m: float = Field(
        default=10.0,
        ge=1,
        le=1000,
        description="Past this distance from its setpoint, plan from where the vehicle really is",
    )
    max_overtime_s: float = Field(
        default=120.0, ge=0, le=3600, description="How long after the deadline to keep trying"
    )
    battery_reserve: float = Field(
        default=0.2,
        ge=0,
        le=0.9,
        description="Part of the battery's charge to have left at the goal",
    )
    estimate_timeout_s: float = Field(
        default=0.0,
        ge=0,
        le=3600,
        description="The radio is silent after this long with no estimates; 0 for no limit",
    )
