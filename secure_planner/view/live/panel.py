"""The live page's figures, charts and legend."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np
import viser

from secure_planner.common.text import printable, shortened
from secure_planner.flight.signals import MissionInfo, RadioSetpoint, Status
from secure_planner.results.transfer import FileProgress, FileState
from secure_planner.sim.leak_reading import Reading
from secure_planner.view.colours import (
    BLUE,
    GREEN,
    INK,
    POWER_SCALE,
    RATE_SCALE,
    SHADE,
    SHADE_OPACITY,
    VERMILION,
    WALL,
)
from secure_planner.view.promise import promise_of
from secure_planner.view.scene import Scene, Shade

_CHART_POINTS = 600
_CHART_PIXELS = 100
_LONGEST_NAME = 80
_COLUMNS = "display: grid; grid-template-columns: 2fr 3fr"
_METER_STYLES = {
    "good": f"background: #e8f3fa; color: {INK}",
    "doubtful": f"background: #fdf4de; color: {INK}",
    "bad": "background: #b00020; color: white; font-size: 1.3em",
}
_BLOCK = '<div style="padding: 0.2em 0.9em 0.5em; font-size: 0.85em">{}</div>'
_FILE = (
    '<div role="group" aria-label="File" style="overflow-wrap: anywhere"><b>{name}</b>'
    '<progress value="{share:.3f}" style="display: block; width: 100%; accent-color: {colour}">'
    "</progress><div>{figures}</div>{cause}</div>"
)

_KEY = (
    '<span style="white-space: nowrap; margin-right: 0.8em">'
    '<span style="display: inline-block; width: 1.4em; height: 0.8em; {}"></span> {}</span>'
)


class Panel:
    def __init__(self, gui: viser.GuiApi, scene: Scene) -> None:
        self._scene, self._scenario = scene, scene.scenario
        self._figures = gui.add_html(_BLOCK.format("Waiting for the planner"))
        self._meter = gui.add_html("")  # It stays empty outside a simulation
        self._transfer = gui.add_html("")  # It stays empty without a file
        self._file: FileProgress | None = None
        gui.add_html(_BLOCK.format(html.escape(f"Promise: {promise_of(scene.scenario)}.")))
        self._key = gui.add_html("")  # It stays empty where nothing hides the receiver
        self._forget_history()

    def begin_mission(self, mission: MissionInfo) -> None:
        self._forget_history()
        for chart in (self._power, self._rates):
            chart.scales = {**chart.scales, "x": self._time_scale()}
        if self._file and self._file.order_id != mission.id:
            self._file, self._transfer.content = None, ""

    def end_mission(self, mission: MissionInfo) -> None:
        """The status's time runs on after this."""
        self._end_s = mission.flown_s

    def _forget_history(self) -> None:
        self._end_s = np.inf
        self._times_s = np.linspace(0, self._scene.duration_s, _CHART_POINTS)
        self._history = np.full((3, _CHART_POINTS), np.nan)  # Power, codeword rate, secrecy rate
        self._filled = 0

    def add_charts(self, gui: viser.GuiApi) -> None:
        scene = self._scene
        top_mw, rate_colours = scene.top_power_w * 1e3, {"codeword": BLUE, "secret": GREEN}
        self._power = self._chart(gui, "Power (mW)", {"sent": INK}, top_mw)
        self._rates = self._chart(gui, "Rate (bit/s/Hz)", rate_colours, scene.top_rate)
        power = _scale("Plan: power, grey if silent", POWER_SCALE, top_mw, "mW")
        title = f"Ground: secrecy rate from {scene.rate_height_m:g} m, at mean power"
        rate = _scale(title, RATE_SCALE, scene.top_rate, "bit/s/Hz")
        gui.add_html(_BLOCK.format(power + rate + scene.left_out))

    def note(self, time_s: float, setpoint: RadioSetpoint) -> None:
        until = int(np.searchsorted(self._times_s, time_s, "right"))
        values = setpoint.power_w * 1e3, setpoint.codeword_rate, setpoint.secrecy_rate
        self._history[:, self._filled : until] = np.array(values)[:, None]
        self._filled = until

    def show_reading(self, reading: Reading) -> None:
        words = html.escape(reading.words[:1].upper() + reading.words[1:])
        role = "alert" if reading.grade == "bad" else "status"
        style = f"padding: 0.3em 0.6em; font-weight: bold; {_METER_STYLES[reading.grade]}"
        self._meter.content = _BLOCK.format(f'<div role="{role}" style="{style}">{words}</div>')

    def note_file(self, file: FileProgress) -> None:
        self._file = file

    def show_key(self, shade: Shade) -> None:
        entries = {f"background: {WALL}": "Building"} if self._scene.buildings else {}
        if len(shade.solid.triangles_m):
            entries[f"border-top: 2px solid {BLUE}; height: 0.3em"] = "Line of sight"
            entries[f"background: {SHADE}; opacity: {SHADE_OPACITY}"] = (
                shade.sight.legend.capitalize()
            )
        spans = (_KEY.format(*entry) for entry in entries.items())
        self._key.content = _BLOCK.format(" ".join(spans)) if entries else ""

    def show(self, status: Status, is_in_sight: bool | None) -> None:
        scenario, duration_s = self._scenario, self._scene.duration_s
        budget_j = scenario.radio.mean_power_w * duration_s
        figures = {
            "State": status.state.name.lower(),
            "Time": f"{min(status.mission_time_s, self._end_s):.0f} of {duration_s:g} s",
            "Energy left": f"{status.energy_left_j / budget_j:.0%}",
            "Replan": f"{status.solve_time_s * 1e3:.0f} ms, number {status.replans}",
        }
        uav, vehicle_m = scenario.uav, self._scene.vehicle_m
        if uav.lowest_m < uav.highest_m and vehicle_m is not None:
            figures["Height"] = f"{vehicle_m[2]:.0f} m"
            figures["Allowed"] = f"{uav.lowest_m:g} to {uav.highest_m:g} m"
        if is_in_sight is not None:
            figures["Receiver"] = "in sight" if is_in_sight else "hidden"
        rows = "".join(f"<span>{name}: {value}</span>" for name, value in figures.items())
        colour = VERMILION if status.error_code else "inherit"
        message = f'<b style="color: {colour}">{html.escape(printable(status.message))}</b>'
        self._figures.content = _BLOCK.format(f'{message}<div style="{_COLUMNS}">{rows}</div>')
        if self._file:
            self._transfer.content = _BLOCK.format(_file_html(self._file, status.state.has_ended))
        times_s, history = self._times_s[: self._filled], self._history[:, : self._filled]
        if self._filled:
            self._power.data = times_s, history[0].copy()
            self._rates.data = times_s, history[1].copy(), history[2].copy()

    def _time_scale(self) -> dict[str, Any]:
        return {"time": False, "auto": False, "range": (0, self._scene.duration_s)}

    def _chart(self, gui: viser.GuiApi, title: str, colours: dict[str, str], top: float) -> Any:
        lines = [{"label": name, "stroke": colour, "width": 2} for name, colour in colours.items()]
        series: Any = ({"label": "time"}, *lines)
        # Left to itself, the axis runs to 100 while the radio is silent.
        heights = {"min": {"soft": 0, "mode": 1}, "max": {"soft": 1.2 * top, "mode": 1, "pad": 0.1}}
        scales: Any = {"x": self._time_scale(), "y": {"range": heights}}
        axes: Any = ({"label": "Time (s)", "labelSize": 14, "size": 28}, {"size": 42})
        return gui.add_uplot(
            tuple(np.zeros(1) for _ in series),
            series,
            title=title,
            scales=scales,
            axes=axes,
            legend={"show": len(lines) > 1, "live": False},
            height=_CHART_PIXELS,
        )


def _file_html(file: FileProgress, is_flight_over: bool) -> str:
    """The sender does not say that a file has failed if only the flight has ended."""
    fault = file.fault if is_flight_over or file.state is FileState.FAILED else None
    doing = file.message and f"{file.state.name.capitalize()}: {file.message}"
    cause = f"Not delivered: {fault}" if fault else doing
    style = f"color: {VERMILION}; font-weight: bold" if fault else ""
    return _FILE.format(
        name=html.escape(shortened(printable(file.name), _LONGEST_NAME)),
        share=file.share,
        colour=VERMILION if fault else BLUE,
        figures=file.amount if fault else f"{file.amount}, {file.outlook}",
        cause=f'<div style="{style}">{html.escape(printable(cause))}</div>',
    )


def _scale(title: str, colours: Sequence[str], top: float, unit: str) -> str:
    bar = f"height: 0.8em; background: linear-gradient(to right, {', '.join(colours)})"
    return (
        f'<div style="margin-top: 0.4em">{title}</div><div style="{bar}"></div>'
        '<div style="display: flex; justify-content: space-between">'
        f"<span>0</span><span>{top:.3g} {unit}</span></div>"
    )
