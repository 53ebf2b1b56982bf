"""`make pictures` takes the manual's pictures from a fresh demo, and writes them to docs/."""

import io
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from tests.soak.site import Site

DOCS = Path(__file__).parents[1] / "docs"
PASSWORD = "only-for-the-pictures"
WINDOW = {"width": 1280, "height": 760}
COLOURS = 256
"""A palette of this size keeps the text sharp, at a third of the bytes."""


def open_the_annexs_sale(page):
    page.goto("/deals/4/")
    page.get_by_text("SBSN example 3B").first.wait_for()


def stay_on_today(page):
    page.get_by_role("heading", name="What needs me").wait_for()


def open_the_waiting_allotment(page):
    page.get_by_role("link", name="Decide").click()
    page.get_by_role("button", name="Approve and book").wait_for()


def open_the_days_prices(page):
    page.locator(".side-bar").get_by_role("link", name="The day’s prices").click()
    page.get_by_label("PBS034").wait_for()


def open_the_audit_trail(page):
    page.locator(".side-bar").get_by_role("link", name="Audit trail").click()
    page.get_by_role("heading", name="Audit trail").wait_for()


# The picture's name, who signs in, and where they go.
PICTURES = [
    ("deal", "operator", open_the_annexs_sale),
    ("operator", "operator", stay_on_today),
    ("supervisor", "supervisor", open_the_waiting_allotment),
    ("administrator", "admin", open_the_days_prices),
    ("auditor", "auditor", open_the_audit_trail),
]


@contextmanager
def fresh_demo():
    """Serve a demo from a temporary folder, and yield its address."""
    with tempfile.TemporaryDirectory() as folder:
        site = Site(folder)
        command = [*site.manage, "demo", "--port", "0", "--password", PASSWORD]
        with subprocess.Popen(
            command, env=site.environment, stdout=subprocess.PIPE, text=True
        ) as demo:
            try:
                yield next(line.split()[1] for line in demo.stdout if line.startswith("Open "))
            finally:
                demo.terminate()


def take_pictures(address):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        for name, user, go_there in PICTURES:
            page = browser.new_page(base_url=address, viewport=WINDOW, locale="en")
            page.goto("/sign-in/")
            page.fill("[name=username]", user)
            page.fill("[name=password]", PASSWORD)
            with page.expect_navigation():
                page.keyboard.press("Enter")
            go_there(page)
            page.wait_for_load_state("networkidle")
            save(page.screenshot(), DOCS / f"{name}.png")
            page.close()


def save(screenshot, path):
    picture = Image.open(io.BytesIO(screenshot)).convert("RGB")
    picture.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        path, optimize=True
    )
    print(f"{path.name}: {path.stat().st_size // 1024} KB")


if __name__ == "__main__":
    with fresh_demo() as address:
        take_pictures(address)
