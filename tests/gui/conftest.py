import pytest

from tests.gui.analyst import Analyst
from workbench.gui import application, theme
from workbench.gui.window import Window


@pytest.fixture
def open_window(qapp):
    """Opens a project's window, and fails the test on any error that the window only showed."""
    application.settings().clear()
    analysts = []

    def open_on(folder):
        analysts.append(Analyst(folder))
        return analysts[-1]

    yield open_on
    notices = []
    for analyst in analysts:
        notices += analyst.window.notices.messages
        if analyst.window in Window.opened:
            analyst.close()
    theme.apply("light")
    assert not [notice for notice in notices if "Unexpected" in notice]


@pytest.fixture
def analyst(open_window, demo):
    return open_window(demo)
