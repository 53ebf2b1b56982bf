import shutil

import pytest
from django.test import Client


def test_the_document_names_the_token_the_key_and_no_float(db):
    response = Client().get("/api/v1/openapi.json")
    assert b'"type": "integer"' in response.content
    assert b'"type": "number"' not in response.content
    assert b'"format": "time"' not in response.content  # It would promise an offset.
    for path, methods in response.json()["paths"].items():
        for method, operation in methods.items():
            assert operation["security"] == [{"Token": []}]
            takes_key = "Idempotency-Key" in [each["name"] for each in operation["parameters"]]
            assert takes_key == (method == "post" and not path.endswith(("/preview", ".pdf")))


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed.")
@pytest.mark.end_to_end
def test_the_page_calls_the_api_offline_under_a_strict_policy(committing, operator, live_server):
    from playwright.sync_api import expect, sync_playwright

    complaints = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.on("console", lambda line: line.type == "error" and complaints.append(line.text))
        policy = page.goto(f"{live_server.url}/api/v1/docs").headers["content-security-policy"]
        page.get_by_role("button", name="Authorize", exact=True).click()
        page.locator(".modal-ux input").fill(operator.token)
        page.get_by_role("button", name="Apply credentials").click()
        page.locator("form").get_by_role("button", name="Close").click()
        page.get_by_text("Read Day", exact=True).click()
        page.get_by_role("button", name="Try it out").click()
        page.get_by_role("button", name="Execute").click()
        expect(page.locator(".live-responses-table")).to_contain_text("2010-08-19")
    # Under this policy, anything inline or from another host would be among the complaints.
    assert "default-src 'self'" in policy
    assert "unsafe" not in policy
    assert complaints == []
