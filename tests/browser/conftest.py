"""A server and a browser for the page, and sessions that need neither."""

import pytest

from .harness import Tab, chromium, server
from .waiting import settled


@pytest.fixture(scope="session")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def address():
    with server() as found:
        yield found


@pytest.fixture
def open_tab(browser):
    """Open tabs of one window. None may fail, or ask for anything from elsewhere."""
    context = browser.new_context(viewport={"width": 1280, "height": 720})
    tabs = []

    def opened(address):
        tabs.append(Tab(context, address))
        return tabs[-1]

    yield opened
    context.close()
    assert [fault for tab in tabs for fault in tab.faults] == []


@pytest.fixture
def tab(open_tab, address):
    return open_tab(address)


@pytest.fixture
def session():
    """A session that shows four targets in the karate club, without having searched."""
    from dataclasses import replace

    from coevo_abm.visualization.session import Session

    opened = Session()
    opened.wanted = replace(opened.wanted, targets=("0", "1", "5", "33"), method="degree")
    opened.start()
    yield settled(opened)
    opened.close()
