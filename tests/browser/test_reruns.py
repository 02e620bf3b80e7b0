"""Clicks that arrive just as a page redraws itself, which Compare does when its simulation ends."""

import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect

from queuekit import Scenario

from browsing import dashboard, download, settle


@pytest.fixture(scope="module")
def compare_held(tmp_path_factory):
    folder = tmp_path_factory.mktemp("held")

    @contextmanager
    def opened(page, place):
        (folder / place).touch()
        page.goto(f"{address}/compare")
        for _ in range(900):
            if (folder / "held").exists():
                break
            page.wait_for_timeout(100)
        yield
        page.wait_for_timeout(1500)  # for the click to reach the server, and any second thread to run
        (folder / "held").unlink()

    with dashboard((sys.executable, Path(__file__).with_name("held_server.py")), folder) as address:
        yield opened


def test_downloads_still_work_afterwards(compare_held, page, tmp_path):
    with compare_held(page, "restarting"):
        page.get_by_text("Edit the scenario in full").click()
    expect(page.get_by_role("spinbutton", name="Answer within (seconds)")).to_be_visible()
    assert Scenario.load(download(page, "Save", tmp_path)).horizon > 0


def test_a_change_of_page_is_not_lost(compare_held, page):
    with compare_held(page, "simulated"):
        page.get_by_test_id("stSidebar").get_by_role("link", name="Data").click()
    settle(page)
    expect(page).to_have_title("Data · QueueKit")
