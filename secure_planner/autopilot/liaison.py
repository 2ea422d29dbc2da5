"""Keeping the offboard sequence in step with the planner's missions."""

import math

from secure_planner.autopilot.clocks import NEVER, Moment
from secure_planner.autopilot.departure import PATIENCE_S
from secure_planner.autopilot.phases import Phase
from secure_planner.autopilot.sequence import MISSION_OVER, OffboardSequence
from secure_planner.flight.signals import Command, ErrorCode, MissionInfo, State, Status

_STATUS_LIFE_S = 5.0
_SAME_PLACE_M = 5.0


class Liaison:
    """With `waits`, the vehicle hovers at the start until a goal comes, however long that takes."""

    def __init__(self, sequence: OffboardSequence, waits: bool) -> None:
        self._sequence, self._waits = sequence, waits
        self._status, self._heard = Status(State.WAITING, ErrorCode.NONE, ""), NEVER
        self._awaits_outcome = self._is_at_end_due = False

    @property
    def flies_unfollowed(self) -> bool:
        """If so, the mission must be aborted."""
        return self._status.state is State.FLYING and not self._sequence.can_follow

    @property
    def should_start(self) -> bool:
        is_ready = self._sequence.phase is Phase.AT_START and self._status.state is State.READY
        return is_ready and not self._waits

    @property
    def has_failed(self) -> bool:
        """Whether the latest mission ended short of its goal."""
        return self._status.state in (State.ABORTED, State.FAILED)

    def hear_status(self, status: Status, wall_s: float) -> None:
        self._status, self._heard = status, Moment(self._sequence.now.flight_s, wall_s)

    def hear_mission(self, mission: MissionInfo) -> None:
        self._awaits_outcome = not mission.outcome
        self._is_at_end_due = not mission.is_goal

    def hear_command(self, command: Command, age_s: float) -> None:
        """Between missions the planner's hold is left alone. So is its way out of a zone, unless
        that begins at the vehicle, which our own routes may have taken elsewhere."""
        sequence, state = self._sequence, self._sequence.state
        if self._status.state.has_ended and sequence.phase is not Phase.FOLLOWING:
            is_here = state and math.dist(command.position_m, state.position_m) < _SAME_PLACE_M
            if self._is_idle or not is_here:
                return
        sequence.follow(command, age_s)

    def step(self, wall_s: float) -> bool:
        """Steps the sequence too. Returns whether there was a new estimate."""
        sequence = self._sequence
        sequence.planner_obstacle = self._obstacle()
        if self._status.state is State.FLYING or self._leaves_a_zone:
            sequence.resume()
        elif self._is_idle and sequence.phase is Phase.FOLLOWING:
            # The planner brakes round the zones, and its next mission starts from that motion.
            if sequence.is_at_rest:
                self._hand_back()
        elif self._is_out_of_patience:
            sequence.stop(f"No mission began within {PATIENCE_S:g} s: {sequence.words}")
        return sequence.step(wall_s)

    @property
    def _is_out_of_patience(self) -> bool:
        sequence = self._sequence
        is_due = sequence.phase in (Phase.AT_START, Phase.BARRED) and not self._waits
        return is_due and sequence.now.flight_s - sequence.entered.flight_s > PATIENCE_S

    @property
    def _is_idle(self) -> bool:
        return self._status.state.has_ended and self._status.error_code is not ErrorCode.IN_ZONE

    @property
    def _leaves_a_zone(self) -> bool:
        return self._status.error_code is ErrorCode.IN_ZONE and self._sequence.has_command

    def _hand_back(self) -> None:
        if self.has_failed:
            self._sequence.pause(
                f"The planner ended the mission as {self._status.state.name.lower()}"
            )
        elif self._awaits_outcome:
            return  # The status has overtaken the word of which mission it is about
        elif self._is_at_end_due:
            self._is_at_end_due = False
            self._sequence.finish()
        else:
            self._sequence.pause(MISSION_OVER)

    def _obstacle(self) -> str | None:
        status, sequence = self._status, self._sequence
        if self._heard is NEVER or sequence.now.since(self._heard) > _STATUS_LIFE_S:
            return "No word from the planner"
        if status.state is State.FLYING and not sequence.has_flown:
            return "A mission has begun before the bridge has the vehicle"
        if status.state.has_ended and not self._waits:
            return "The planner has begun its mission already; start it afresh"
        if status.error_code is ErrorCode.NO_ODOMETRY and sequence.phase is Phase.WAITING:
            return f"The planner says: {status.message}"
        return None
