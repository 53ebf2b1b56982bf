import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.person import Person
from tests.sample_desk import SampleDesk


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed.")
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        # Playwright runs an event loop on this thread, which Django takes for async code.
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])


@pytest.fixture
def desk(browser, committing):
    return SampleDesk.for_sbsn()


@pytest.fixture
def ccr_desk(browser, committing):
    return SampleDesk.for_ccr()


@pytest.fixture
def sign_in(browser, live_server, committing):
    """Opens a browser of one's own. An error in any console fails the test."""
    people = []

    def sign_in(name, **options):
        people.append(Person(browser.new_context(base_url=live_server.url, **options)))
        return people[-1].sign_in(name) if name else people[-1]

    yield sign_in
    for person in people:
        person.page.context.close()
    assert [error for person in people for error in person.errors] == []
