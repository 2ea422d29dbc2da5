import pytest


@pytest.fixture(scope="module")
def chromium():
    """One for all of a module's tests, as it is slow to start."""
    browser = pytest.importorskip("browser", reason="playwright or viser is not installed")
    if not browser.CHROMIUM:
        pytest.skip("needs chromium on PATH")
    with browser.open_page() as first:
        yield first.context.browser


@pytest.fixture
def open_tab(chromium):
    """The live map gets few pixels unless it is to be looked at, as software draws them slowly.
    The page's layout and its labels are the same either way."""
    tabs = []

    def open_tab(address, width=1100, height=680, is_sharp=False):
        tabs.append(tab := chromium.new_page(viewport={"width": width, "height": height}))
        tab.set_default_timeout(90_000)
        tab.goto(address if is_sharp else f"{address}?fixedDpr=0.1")
        return tab

    yield open_tab
    for tab in tabs:
        tab.close()
