"""The planner's health, as `/diagnostics` has it."""

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from secure_planner.flight.signals import ErrorCode, State, Status
from secure_planner.ros.support.conversions import header

_SILENCING = (ErrorCode.NO_ODOMETRY, ErrorCode.BAD_ESTIMATE, ErrorCode.CLOCK)


def health_message(
    stamp_s: float, name: str, status: Status, troubles: list[str], facts: dict[str, object]
) -> DiagnosticArray:
    """`troubles` are worth a warning, though the mission goes on as planned."""
    level = DiagnosticStatus.OK
    if status.state is State.FAILED or (
        status.state is State.FLYING and status.error_code in _SILENCING
    ):
        level = DiagnosticStatus.ERROR
    elif status.error_code or troubles or status.state in (State.LATE, State.ABORTED):
        level = DiagnosticStatus.WARN
    figures = {
        "state": status.state.name,
        "error_code": status.error_code.name,
        "mission_time_s": f"{status.mission_time_s:.2f}",
        "energy_left_j": f"{status.energy_left_j:.4g}",
        "solve_time_s": f"{status.solve_time_s:.4f}",
        "replans": status.replans,
    }
    entry = DiagnosticStatus(
        level=level,
        name=f"{name}: mission",
        message=". ".join([status.message, *troubles]),
        hardware_id="secure_planner",
        values=[KeyValue(key=key, value=str(value)) for key, value in (figures | facts).items()],
    )
    return DiagnosticArray(header=header(stamp_s, ""), status=[entry])
