"""Progress in the terminal."""

import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from typing import TypeVar

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

from secure_planner.common.errors import PlanningError
from secure_planner.flight.signals import Status
from secure_planner.scenario.models import Scenario
from secure_planner.sim.leak_reading import Reading

_LINES_WITHOUT_A_BAR = 8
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
        self._console = console = Console(
            file=sys.stdout, markup=False, highlight=False, emoji=False, soft_wrap=True
        )
        columns = BarColumn(bar_width=10), TextColumn("{task.description}", markup=False)
        self.bar = Progress(
            *columns,
            console=console,
            transient=True,
            auto_refresh=False,
            disable=not console.is_terminal,
        )
        self._task = self.bar.add_task("Starting", total=scenario.duration_s)
        self._status: Status | None = None
        self._reading: Reading | None = None

    def show_reading(self, reading: Reading) -> None:
        """A turn for the worse gets a line at once."""
        before, self._reading = self._reading.grade if self._reading else "good", reading
        if reading.grade != before:
            now_s = self._status.mission_time_s if self._status else 0.0
            style = _STYLES[reading.grade]
            self._console.print(f"{now_s:7.1f} s  Leak meter: {reading.words}", style=style)

    def show_status(self, status: Status) -> None:
        scenario, console, last = self._scenario, self._console, self._status
        before_s, now_s = last.mission_time_s if last else 0.0, status.mission_time_s
        news = status.news_since(last) if status.state.has_started else []
        self._status = status
        energy_left = status.energy_left_j / scenario.energy_budget_j
        leak = f"{self._reading.words}, " if self._reading else ""
        figures = f"{leak}{status.replans} replans, {energy_left:.0%} of the energy left"
        period_s = 1.0 if console.is_terminal else scenario.duration_s / _LINES_WITHOUT_A_BAR
        is_due = now_s // period_s > before_s // period_s
        for line in news:
            console.print(f"{now_s:7.1f} s  {line}")
        if console.is_terminal and (is_due or not status.state.has_started):
            flying = f"{now_s:.0f}/{scenario.duration_s:g} s, {figures}"
            description = flying if status.state.has_started else status.message
            self.bar.update(self._task, completed=now_s, description=description, refresh=True)
        elif is_due and not news:
            console.print(f"{now_s:7.1f} s  {figures}")
