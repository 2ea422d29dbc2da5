"""Whether the autopilot has been attended to without a break."""

from secure_planner.autopilot.clocks import NEVER, Moment

_LONGEST_GAP_S = 0.9  # PX4 leaves Offboard after 1 s without a setpoint


class Contact:
    def __init__(self, name: str) -> None:
        self._name, self._attended = name, NEVER

    def attend(self, before: Moment, now: Moment) -> bool:
        """Whether to act on a new estimate. After a wait it may be from a backlog, and only the
        next tells a paused simulator from that."""
        if now.wall_s - before.wall_s > _LONGEST_GAP_S and before == self._attended:
            return False
        self._attended = now
        return True

    def broken(self, now: Moment) -> str | None:
        """Why the contact has just broken, if it has. It begins again with the next estimate."""
        if self._attended is NEVER:
            return None
        went_back = now.flight_s < self._attended.flight_s - 1
        if not went_back and now.since(self._attended) <= _LONGEST_GAP_S:
            return None
        self._attended = NEVER
        if went_back:
            return f"{self._name} may have rebooted"
        return f"The connection to {self._name} was lost in flight"
