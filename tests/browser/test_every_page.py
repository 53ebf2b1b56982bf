"""With long names and trillions: nothing spills, and axe-core finds nothing serious."""

import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.web.every_page import pages_with_data

# Preloading copies style sheets into the page, which the content security policy forbids.
AXE_OPTIONS = {"preload": False, "resultTypes": ["violations"]}
TABLES_THAT_SCROLL = """[...document.querySelectorAll(".scroll, .results")]
    .filter((box) => box.scrollWidth > box.clientWidth + 1)
    .map((box) => `${box.ariaLabel}, by ${box.scrollWidth - box.clientWidth} px`)"""


@pytest.mark.parametrize(
    ("width", "language", "theme", "one_in"),
    [(1280, "en", "light", 1), (1280, "id", "light", 0), (390, "id", "dark", 4)],
)
def test_every_page(desk, sign_in, width, language, theme, one_in):
    """axe-core is slow, and the markup is the same, so its later passes take none or a sample."""
    urls = pages_with_data(desk)
    viewport = {"width": width, "height": 800}
    page = sign_in("all", viewport=viewport, locale=language, color_scheme=theme).page
    faults = []
    for number, url in enumerate(urls):
        assert page.goto(url).ok, url
        if page.evaluate("document.documentElement.scrollWidth") > width:
            faults.append((url, "wider than the screen"))
        if width > 1000 and (wide := page.evaluate(TABLES_THAT_SCROLL)):
            faults.append((url, "scrolls sideways", wide))
        if not one_in or number % one_in:
            continue
        faults += [
            (url, violation["id"], violation["nodes"][0]["html"][:120])
            for violation in Axe().run(page, options=AXE_OPTIONS).response["violations"]
            if violation["impact"] in ("serious", "critical")
        ]
    assert not faults, "\n".join(map(str, faults))


def test_a_phone_shows_each_haircut_whole(desk, sign_in):
    page = sign_in("admin", viewport={"width": 390, "height": 800}, locale="id").page
    page.goto("/admin/reference/haircut/")
    assert page.locator("#result_list tbody tr").count()
    assert not page.evaluate(TABLES_THAT_SCROLL)
