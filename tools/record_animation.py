"""Fly the example with its live view, drag an eavesdropper, and save what the browser showed.

Usage: record_animation.py GIF
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

sys.path.append(str(Path(__file__).parents[1] / "test"))
from browser import open_page, regions_on, screenshot

SPEED = 0.5  # Slow enough for a machine with no graphics card to keep up
FRAME_S, SHOWN_MS = 2.0, 130  # Of the mission for each frame, and on the screen
DRAG_FROM_S, DRAG_FRAMES, DRAG_STEP = 88, 5, (-25, -14)
WINDOW = {"width": 1100, "height": 740}  # Tall enough for both charts


def record(link: str, flight: subprocess.Popen) -> list[Image.Image]:
    frames, pointer, dragged = [], None, 0
    with open_page() as page:
        page.set_viewport_size(WINDOW)
        page.goto(link)
        page.get_by_text("Flying", exact=True).wait_for()
        began_s = time.monotonic()
        while flight.poll() is None and page.get_by_text("Arrived").count() == 0:
            frames.append(frame := screenshot(page))
            if pointer is None and SPEED * (time.monotonic() - began_s) >= DRAG_FROM_S:
                page.mouse.move(*(pointer := regions_on(frame)[0]))
                page.mouse.down()
            if pointer and dragged < DRAG_FRAMES:
                x, y = pointer
                arrow = [(x, y), (x, y + 20), (x + 5, y + 15), (x + 14, y + 14)]
                ImageDraw.Draw(frame).polygon(arrow, fill="black", outline="white")
                page.mouse.move(*(pointer := (x + DRAG_STEP[0], y + DRAG_STEP[1])))
                if (dragged := dragged + 1) == DRAG_FRAMES:
                    page.mouse.up()
            time.sleep(max(began_s + len(frames) * FRAME_S / SPEED - time.monotonic(), 0))
    return frames[:-1]  # The page may have lost its server by the last


def main(path: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "secure_planner.cli.main", "fly", "village"]
        command += ["--view", "--speed", str(SPEED), "--out", folder]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as flight:
            link = next(line.split()[-1] for line in flight.stdout if "http://" in line)
            frames = record(link, flight)
            print(flight.stdout.read())
    sheet = Image.fromarray(np.vstack([np.asarray(frame) for frame in frames[::8]]))
    palette = sheet.quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=1)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(path, save_all=True, append_images=rest, duration=SHOWN_MS, loop=0, optimize=True)


if __name__ == "__main__":
    main(sys.argv[1])
