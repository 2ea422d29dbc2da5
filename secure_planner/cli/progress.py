"""Progress in the terminal."""

import math
import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from pathlib import PurePath
from typing import TYPE_CHECKING, TypeVar

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn
from rich.text import Text

from secure_planner.common.errors import PlanningError
from secure_planner.common.text import printable
from secure_planner.flight.signals import REPLACED, MissionInfo, State, Status
from secure_planner.results.transfer import FileProgress, FileState, amount_of
from secure_planner.scenario.models import Scenario
from secure_planner.sim.leak_reading import Reading

if TYPE_CHECKING:
    from secure_planner.transfer.folder import Download

_FRAME_S = 0.25
_LINES_WITHOUT_A_BAR = 8
_NAME_COLUMNS = 26  # With the bar and the figures, it fits in 80
_STYLES = {"good": "", "doubtful": "yellow", "bad": "bold red"}
_Done = TypeVar("_Done")


def with_progress(work: Iterable[_Done], count: int, counted: str) -> Iterator[_Done]:
    """Passes on each result. The bar, or else a few lines, go to stderr and leave stdout clean."""
    console = Console(stderr=True)
    columns = BarColumn(), f"{{task.completed}}/{count} {counted}", TimeRemainingColumn()
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("", total=count)
        for done, result in enumerate(work, start=1):
            yield result
            bar.advance(task)
            if not console.is_terminal and done % -(-count // _LINES_WITHOUT_A_BAR) == 0:
                print(f"{done}/{count} {counted}", file=sys.stderr)


def gather(
    work: Generator[_Done, None, None], count: int, counted: str, keep: Callable[[_Done], None]
) -> str | None:
    """Hands each result to `keep`. Returns what cut the work short, if anything did."""
    try:
        with closing(work):
            for result in with_progress(work, count, counted):
                keep(result)
    except KeyboardInterrupt:
        return "interrupted"
    except PlanningError as error:
        return str(error)
    return None


class FlightProgress:
    """A bar and the news of a flight. Where no bar can be drawn, it prints lines."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.bar = _bar()
        self._console = self.bar.console
        self._task = self.bar.add_task("Starting", total=scenario.duration_s)
        self._status: Status | None = None
        self._mission: MissionInfo | None = None
        self._missions = 0
        self._reading: Reading | None = None
        self._file: FileProgress | None = None
        self._file_task = self.bar.add_task("", total=1, visible=False)

    def tell(self, who: str, words: str) -> None:
        self._console.print(f"{who:>7}    {words}")

    def show_ready(self, domain: int) -> None:
        x_m, y_m = self._scenario.uav.goal_m
        self.tell(
            "Ready", "Waiting for goals until Ctrl-C. Send one from a node of yours, or with:"
        )
        self._console.print(
            f"ROS_DOMAIN_ID={domain} ros2 action send_goal /fly_mission"
            " secure_planner/action/FlyMission"
            f' "{{goal: {{point: {{x: {x_m:.1f}, y: {y_m:.1f}}}}}}}"'
        )

    def show_mission(self, mission: MissionInfo) -> None:
        """A goal gets a line when it begins. The status tells how it ends, but for a takeover."""
        last, self._mission = self._mission, mission
        if last is None or mission.id != last.id:
            self._missions += 1
            if self._file and self._file.order_id != mission.id:
                self._file = None
                self.bar.update(self._file_task, visible=False)
            if mission.is_goal:
                self._console.print(f"{0:7.1f} s  Mission {self._missions}: {_task(mission)}")
        if mission.outcome == REPLACED:
            self._console.print(f"{mission.flown_s:7.1f} s  A new goal takes over")

    def show_file(self, file: FileProgress) -> None:
        """A new state gets a line, and a new part does not."""
        last, self._file = self._file, file
        if last is None or _stage(file) != _stage(last):
            now_s = self._status.mission_time_s if self._status else 0.0
            style = _STYLES["bad" if file.state is FileState.FAILED else "good"]
            self._console.print(f"{now_s:7.1f} s  {file.words}", style=style)
        words = f"{_fitted(file.name)}: {file.amount}, {file.outlook}"
        self.bar.update(self._file_task, completed=file.share, description=words, visible=True)

    def show_reading(self, reading: Reading) -> None:
        """A turn for the worse gets a line at once."""
        before, self._reading = self._reading.grade if self._reading else "good", reading
        if reading.grade != before:
            now_s = self._status.mission_time_s if self._status else 0.0
            style = _STYLES[reading.grade]
            self._console.print(f"{now_s:7.1f} s  Leak meter: {reading.words}", style=style)

    def show_status(self, status: Status) -> None:
        scenario, console, last = self._scenario, self._console, self._status
        is_same_mission = last and last.mission_start_s == status.mission_start_s
        before_s = last.mission_time_s if last and is_same_mission else 0.0
        now_s, duration_s = status.mission_time_s, (self._mission or scenario).duration_s
        news = status.news_since(last) if status.state.has_started else []
        self._status = status
        energy_left = status.energy_left_j / (scenario.radio.mean_power_w * duration_s)
        leak = f"{self._reading.words}, " if self._reading else ""
        figures = f"{leak}{status.replans} replans, {energy_left:.0%} of the energy left"
        period_s = 1.0 if console.is_terminal else duration_s / _LINES_WITHOUT_A_BAR
        is_flying = status.state is State.FLYING  # The mission's time runs on after its end
        is_due = is_flying and now_s // period_s > before_s // period_s
        for line in news:
            console.print(f"{now_s:7.1f} s  {line}")
        if console.is_terminal and (is_due or news or not status.state.has_started):
            flying = f"{now_s:.0f}/{duration_s:g} s, {figures}"
            words = flying if is_flying else status.message
            self.bar.update(
                self._task, total=duration_s, completed=now_s, description=words, refresh=True
            )
        elif is_due and not news:
            if (file := self._file) and not file.state.has_ended:
                figures += f"; file: {file.amount}, {file.outlook}"
            console.print(f"{now_s:7.1f} s  {figures}")


class DownloadProgress:
    """The ground station's news, and a bar for each file that is coming."""

    def __init__(self) -> None:
        self.bar = _bar()
        self._shown_s = -math.inf

    def tell(self, words: str) -> None:
        self.bar.console.print(printable(words))

    def show(self, now_s: float, downloads: "Iterable[Download]") -> None:
        if self.bar.disable or now_s < self._shown_s + _FRAME_S:
            return
        self._shown_s = now_s
        for task in self.bar.task_ids:
            self.bar.remove_task(task)
        # Several sessions may be of one file, and the newest knows most.
        for name, each in {download.path.name: download for download in downloads}.items():
            words = f"{_fitted(name)}: {amount_of(each.size, each.manifest.size)}"
            self.bar.add_task(words, total=each.manifest.size, completed=each.size)
        self.bar.refresh()


def _task(mission: MissionInfo) -> str:
    place = ", ".join(f"{round(each_m)}" for each_m in mission.goal_m)
    file = f", with {printable(PurePath(mission.file).name)}" if mission.file else ""
    return f"to ({place}) within {mission.duration_s:g} s{file}"


def _stage(file: FileProgress) -> tuple[int, FileState, str]:
    return file.order_id, file.state, file.message


def _fitted(name: str) -> str:
    """By its width on the screen, where a character may take two columns."""
    text = Text(printable(name))
    text.truncate(_NAME_COLUMNS, overflow="ellipsis")
    return text.plain


def _bar() -> Progress:
    console = Console(file=sys.stdout, markup=False, highlight=False, emoji=False, soft_wrap=True)
    columns = BarColumn(bar_width=10), TextColumn("{task.description}", markup=False)
    return Progress(
        *columns,
        console=console,
        transient=True,
        auto_refresh=False,
        disable=not console.is_terminal,
    )
