"""A headless Chromium on the live page."""

import shutil
from contextlib import closing, contextmanager
from io import BytesIO

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright
from scipy import ndimage

from secure_planner.flight.estimates import Estimates
from secure_planner.flight.signals import ErrorCode, State, Status
from secure_planner.view.live.page import Page
from secure_planner.view.scene import Scene

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
FLAGS = ["--enable-unsafe-swiftshader", "--disable-quic", "--disable-background-networking"]
MAP_WIDTH = 720  # Of the window's 1100 pixels; the panel has the rest


# Text, left, top, right and bottom of each label that is shown on the live map.
LABELS = """() => [...document.querySelectorAll("#map-labels span")]
    .filter((label) => label.checkVisibility({ visibilityProperty: true }))
    .map((label) => [label.textContent, label.getBoundingClientRect()])
    .map(([text, box]) => [text, box.left, box.top, box.right, box.bottom])"""


@contextmanager
def open_page():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
        page = browser.new_page(viewport={"width": 1100, "height": 680})
        page.set_default_timeout(90_000)
        yield page
        browser.close()


def screenshot(page):
    # viser warns that a machine with no graphics card draws slowly, which hides part of the map.
    page.add_style_tag(content=".mantine-Notifications-root { display: none }")
    return Image.open(BytesIO(page.screenshot())).convert("RGB")


def labels_on(page):
    return {text: box for text, *box in page.evaluate(LABELS)}


def until_drawn(tab, live, condition):
    """Redraws `live`, a Page, as its node would, until the tab's labels meet the condition."""
    for _ in range(300):
        live.edits(0, 0)
        live.draw_motion(0, 0)
        live.draw_rest(Status(State.WAITING, ErrorCode.NONE, ""), 0, None)
        tab.wait_for_timeout(100)
        if condition(labels := labels_on(tab)):
            return labels
    raise AssertionError(f"the map shows {labels}")


@contextmanager
def live_page(scenario):
    """Its scene, its estimates and the Page, with no ROS."""
    scene, estimates = Scene(scenario), Estimates(scenario)
    with closing(Page(scene, estimates, 8180, is_editable=True)) as live:
        yield scene, estimates, live


def regions_on(picture):
    """The pixel at the middle of each orange patch on the map, from left to right."""
    red, green, blue = np.asarray(picture, int)[:, :MAP_WIDTH].transpose(2, 0, 1)
    orange = ndimage.binary_erosion((red > green + 15) & (green > blue), iterations=3)
    labels, count = ndimage.label(orange)
    middles = ndimage.center_of_mass(orange, labels, range(1, count + 1))
    return sorted((x, y) for y, x in middles)
