"""A file through the simulated radio: the real sender, row by row, to a real ground station."""

from secure_planner.flight.signals import TICK_S, FileOrder, RadioSetpoint
from secure_planner.results.transfer import FileProgress, FileState
from secure_planner.sim.ground_stations import Ground, OnDemand
from secure_planner.sim.modem import SimulatedModem
from secure_planner.transfer.orders import OrderFollower


class SimulatedTransfer:
    def __init__(self, ground: Ground) -> None:
        self._ground, self._modem = ground, SimulatedModem()
        self._orders = OrderFollower(ground.key, OnDemand())
        self._order_id: int | None = None
        self._row = RadioSetpoint(stamp_s=0.0, valid_for_s=0.0)

    def follow(self, order: FileOrder | None) -> None:
        order_id = order.id if order else None
        if order_id != self._order_id:  # No datagram outlasts its mission
            self._order_id, self._modem = order_id, SimulatedModem()
        self._orders.follow(order)

    def keep_only(self, order_id: int) -> None:
        """That mission has begun, which ends the file of any other."""
        if order_id != self._order_id:
            self.follow(None)

    def progress(self) -> FileProgress | None:
        return self._orders.progress(self._row.stamp_s)

    def begin_row(self, now_s: float, setpoint: RadioSetpoint) -> tuple[RadioSetpoint, int]:
        """What the radio does in this row, and the part that it is charged to."""
        if (sender := self._orders.sender) is None:
            return setpoint, 0
        life_s = max(setpoint.stamp_s + setpoint.valid_for_s - now_s, 0.0)
        rates = setpoint.codeword_rate, setpoint.secrecy_rate
        self._row = RadioSetpoint(now_s, life_s, setpoint.power_w, *rates)
        sender.obey(self._row)
        if sender.has_ended:  # The planner hears of it a moment later
            self._row = RadioSetpoint(now_s, life_s)
        return self._row, sender.schedule.used

    def end_row(self, is_lost: bool) -> None:
        if (sender := self._orders.sender) is None:
            return
        now_s, bandwidth_hz = self._row.stamp_s, sender.schedule.order.bandwidth_hz
        row_bits = self._row.codeword_rate * bandwidth_hz * TICK_S
        decoded = self._modem.carry(sender.datagrams(now_s, now_s + TICK_S), row_bits, is_lost)
        for reply in self._ground.exchange(decoded, now_s):
            sender.hear(reply)

    def close(self) -> FileProgress | None:
        """The file's fate, once the last replies are in."""
        if sender := self._orders.sender:
            replies = self._ground.last_replies()
            while sender.state is not FileState.DELIVERED and (reply := next(replies, None)):
                sender.hear(reply)
        progress = self.progress()
        self._orders.close()
        self._ground.close()
        return progress
