"""Every page and download opens. `make test-lowest` runs this on the oldest libraries allowed."""

import pytest

from tests.web.every_page import admin_pages, pages_with_data
from tests.web.visitor import Visitor

DOWNLOADS = (
    *(f"/deals/?period=all&export={form}" for form in ("csv", "csv-id", "xlsx")),
    *(f"/banks/A/statement/?export={form}" for form in ("pdf", "camt")),
    *(f"/reports/{page}?export=pdf" for page in ("", "income/", "outstanding/")),
    *("/day/report/?export=pdf", "/admin/reference/price/export/?format=csv-id"),
)


@pytest.mark.parametrize("language", ["en", "id"])
def test_every_page_opens(desk, language):
    urls = [*pages_with_data(desk), "/deals/new/", "/api/v1/docs", "/api/v1/openapi.json"]
    user = desk.user("all", is_operator=True, is_supervisor=True, is_staff=True)
    visitor = Visitor(user, headers={"Accept-Language": language})
    assert [url for url in urls if visitor.client.get(url, follow=True).status_code != 200] == []
    # Some tables take no new row, or give none up.
    assert {visitor.client.get(url).status_code for url in admin_pages()} <= {200, 302, 403}
    assert all(visitor.download(url) for url in DOWNLOADS)
