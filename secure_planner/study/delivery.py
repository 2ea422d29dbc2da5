"""The shortest mission whose flight delivers a file."""

import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass, field

from secure_planner.common.errors import InputError, PlanningError
from secure_planner.flight.briefing import flight_problem
from secure_planner.flight.dispatch import part_scenario
from secure_planner.formats.scenario.scenario_file import ScenarioFile, read_scenario
from secure_planner.planning import methods
from secure_planner.scenario.models import Scenario
from secure_planner.scenario.notation import SHORTEST_SLOT_S
from secure_planner.scenario.reach import is_mapped, mission_bounds_m
from secure_planner.study.crossing import first_reaching, first_true
from secure_planner.study.trial_flight import room_bytes
from secure_planner.transfer.wire import MANIFEST_BYTES

_SLACK = 0.01  # A mission may be longer than it needs by this share, to save flights
_FIRST_TRY_S = 30.0
_NOISY_SEEDS, _DEVIATIONS = 4, 5.0  # By Student's t, one further seed in 100 does worse

Tell = Callable[[Scenario, float | None], None]  # Hears of each trial flight, and its room


def require_flyable(scenario: Scenario) -> None:
    """Raises InputError if a flight with a file would be refused."""
    flight_problem(part_scenario(scenario))


@dataclass(frozen=True)
class Missions:
    """One scenario at any duration, as its file would read with another duration_s."""

    read: ScenarioFile
    file_bytes: int
    tell: Tell = lambda *_: None
    attenuator_db: float | None = None  # In place of the file's
    _rooms: dict[tuple[float, int], float | None] = field(default_factory=dict, init=False)

    @property
    def slots(self) -> float | None:
        """If the file gives their number, that stays, and any duration will do."""
        return self.read.notation.get(("slots",))

    @property
    def step_s(self) -> float:
        return 1.0 if self.slots else self.read.scenario.slot_s

    def steps_in(self, duration_s: float) -> int:
        return math.ceil(duration_s / self.step_s - 1e-6)

    def lasting(self, duration_s: float) -> Scenario:
        scenario = self.read.scenario
        if not is_mapped(scenario, bounds_m := mission_bounds_m(scenario.uav, duration_s)):
            scenario = read_scenario(self.read.path, bounds_m).scenario
        radio = scenario.radio
        if self.attenuator_db is not None:
            radio = radio.model_copy(update={"attenuator_db": self.attenuator_db})
        slot_s = duration_s / self.slots if self.slots else scenario.slot_s
        changes = {"duration_s": duration_s, "slot_s": slot_s, "radio": radio}
        return scenario.model_copy(update=changes)

    def room_bytes(self, duration_s: float, other_seed: int = 0) -> float:
        """Of one trial flight. One that is late or refused counts as having delivered nothing."""
        if (key := (duration_s, other_seed)) not in self._rooms:
            scenario = self.lasting(duration_s)
            seed = scenario.simulation.seed + other_seed
            simulation = scenario.simulation.model_copy(update={"seed": seed})
            scenario = scenario.model_copy(update={"simulation": simulation})
            try:
                self._rooms[key] = room_bytes(scenario, self.file_bytes)
            except InputError:  # Among zones, a route may be found for a mission and not a longer
                return -MANIFEST_BYTES
            self.tell(scenario, self._rooms[key])
        return -MANIFEST_BYTES if (room := self._rooms[key]) is None else room

    def was_late(self, duration_s: float) -> bool:
        return any(room is None for (at_s, _), room in self._rooms.items() if at_s == duration_s)

    def sure_bytes(self, duration_s: float) -> float:
        """For any seed. It changes the path only through the noise of the position."""
        own = self.room_bytes(duration_s)
        if own < 0 or not self.read.scenario.simulation.position_noise_m:
            return own
        rooms = [self.room_bytes(duration_s, seed) for seed in range(_NOISY_SEEDS)]
        return max(statistics.mean(rooms) - _DEVIATIONS * statistics.stdev(rooms), -MANIFEST_BYTES)

    def shortest_s(self) -> float | None:
        """Up to the scenario's own duration, which must be flyable. None if none delivers."""
        longest_s = self.read.scenario.duration_s
        least = first_true(lambda n: self._can_fly(self._after(n)), self.steps_in(longest_s))
        guess = max(self.steps_in(_FIRST_TRY_S), math.ceil(1.5 * least))
        return self.first_delivering_s(least, guess, longest_s, _SLACK)

    def first_delivering_s(
        self, least: int, guess: int, longest_s: float, slack: float
    ) -> float | None:
        """`least` and `guess` count steps. The search flies one seed, and the rest check it."""

        def duration_s(steps: int) -> float:
            return min(self._after(steps), longest_s)

        def stored_bytes(steps: int) -> float:
            return self.room_bytes(duration_s(steps)) + MANIFEST_BYTES

        most, margin = self.steps_in(longest_s), 0.0
        while least <= most:
            level = MANIFEST_BYTES + self.file_bytes + margin
            steps = first_reaching(stored_bytes, level, range(least, most + 1), guess, slack)
            found_s = duration_s(steps := steps or most)
            if self.room_bytes(found_s) < self.file_bytes:
                break
            if (sure := self.sure_bytes(found_s)) >= self.file_bytes:
                return found_s
            least, guess, margin = steps + 1, steps + 1, self.room_bytes(found_s) - sure
        return None

    def _after(self, steps: int) -> float:
        """Exactly the number that is printed, and that the user will type."""
        return float(f"{steps * self.step_s:.12g}")

    def _can_fly(self, duration_s: float) -> bool:
        if (scenario := self.lasting(duration_s)).slot_s < SHORTEST_SLOT_S:
            return False
        try:
            require_flyable(scenario)
            methods.plan(scenario, "robust")  # With long slots, this can need the more time
        except (InputError, PlanningError):
            return False
        return True
