"""Every page and download opens. `make test-lowest` runs this on the oldest libraries allowed."""

from deals.staff.models import User
from tests.web.every_page import open_everything, pages_with_data
from tests.web.visitor import Visitor


def test_every_page_opens(desk):
    """test_indonesian.py does the same in the other language."""
    urls = [*pages_with_data(desk), "/api/v1/docs", "/api/v1/openapi.json"]
    open_everything(Visitor(User.objects.get(username="all")), urls)
