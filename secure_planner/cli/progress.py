"""Progress in the terminal."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

from secure_planner.flight.signals import Status
from secure_planner.scenario.models import Scenario

_LINES_WITHOUT_A_BAR = 8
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


@contextmanager
def flight_progress(scenario: Scenario) -> Iterator[Callable[[Status], None]]:
    """Yields the function to call with each status. Where no bar can be drawn, it prints lines."""
    console = Console(file=sys.stdout, markup=False, highlight=False, emoji=False, soft_wrap=True)
    columns = BarColumn(bar_width=20), TextColumn("{task.description}", markup=False)
    bar = Progress(
        *columns,
        console=console,
        transient=True,
        auto_refresh=False,
        disable=not console.is_terminal,
    )
    duration_s = scenario.duration_s
    task = bar.add_task("Starting", total=duration_s)
    last: Status | None = None

    def watch(status: Status) -> None:
        nonlocal last
        before_s, now_s = last.mission_time_s if last else 0.0, status.mission_time_s
        news = status.news_since(last) if status.state.has_started else []
        last = status
        energy_left = status.energy_left_j / scenario.energy_budget_j
        figures = f"{status.replans} replans, {energy_left:.0%} of the energy left"
        period_s = 1.0 if console.is_terminal else duration_s / _LINES_WITHOUT_A_BAR
        is_due = now_s // period_s > before_s // period_s
        for line in news:
            console.print(f"{now_s:7.1f} s  {line}")
        if console.is_terminal and (is_due or not status.state.has_started):
            flying = f"{now_s:.0f}/{duration_s:g} s, {figures}"
            description = flying if status.state.has_started else status.message
            bar.update(task, completed=now_s, description=description, refresh=True)
        elif is_due and not news:
            console.print(f"{now_s:7.1f} s  {figures}")

    with bar:
        yield watch
