"""A headless Chromium on the live page."""

import shutil
from contextlib import contextmanager
from io import BytesIO

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright
from scipy import ndimage

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
FLAGS = ["--enable-unsafe-swiftshader", "--disable-quic", "--disable-background-networking"]
MAP_WIDTH = 720  # Of the window's 1100 pixels; the panel has the rest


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


def regions_on(picture):
    """The pixel at the middle of each orange patch on the map, from left to right."""
    red, green, blue = np.asarray(picture, int)[:, :MAP_WIDTH].transpose(2, 0, 1)
    orange = ndimage.binary_erosion((red > green + 15) & (green > blue), iterations=3)
    labels, count = ndimage.label(orange)
    middles = ndimage.center_of_mass(orange, labels, range(1, count + 1))
    return sorted((x, y) for y, x in middles)
