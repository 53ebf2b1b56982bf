"""A client of the API, within the test's own process."""

import json

from django.test import Client

from deals.staff.access import issue_token
from tests.sample_desk import BILLION, all_records

SBSN_DEAL = {
    "bank": "A",
    "facility": "sbsn",
    "tenor": "1D",
    "securities": [{"series": "IFR0001", "nominal": str(BILLION)}],
}


class Caller:
    def __init__(self, user):
        self.token = issue_token(user)
        headers = {"Authorization": f"Bearer {self.token}"}
        self.client = Client(enforce_csrf_checks=True, headers=headers)

    def get(self, path, *, expect=200, **query):
        return _checked(self.client.get(f"/api/v1{path}", query or None), expect)

    def post(self, path, body=b"", *, expect=200, key=None):
        """`body` goes as it is if it is bytes."""
        content = body if isinstance(body, bytes) else json.dumps(body)
        headers = {"Idempotency-Key": key} if key else {}
        response = self.client.post(f"/api/v1{path}", content, "application/json", headers=headers)
        return _checked(response, expect)

    def deposit(self, amount, *, expect=201, key=None, **more):
        body = {"asset": "IDR", "amount": amount} | more
        return self.post("/banks/A/deposits", body, expect=expect, key=key)

    def propose(self, *, expect=201, key=None, **changes):
        return self.post("/deals", SBSN_DEAL | changes, expect=expect, key=key)

    def refused(self, path, body=b"", *, status=409, key=None):
        before = all_records()
        error = self.post(path, body, expect=status, key=key)
        assert set(error) == {"code", "message"}
        assert all_records() == before
        return error


def _checked(response, status):
    assert response.status_code == status, response.content
    return response.json()
