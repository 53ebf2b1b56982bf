"""Write down all that users see of the demo, so that two versions of the code can be compared.

    make outputs ARGS=before    # then change the code
    make outputs ARGS=after && diff -r build/outputs/before build/outputs/after

The demo is built once, for a fixed date, and both runs read that one database. So only the audit
trail, which records each run's sign-in, and a new authenticator's secret always differ.
"""

import logging
import os
import re
import sys
from collections import Counter, deque
from datetime import date
from html import unescape
from io import BytesIO
from json import dumps
from pathlib import Path
from urllib.parse import parse_qsl, urljoin, urlsplit

import django
from pypdf import PdfReader

FOLDER = Path(__file__).parents[1] / "build" / "outputs"
TODAY = date(2026, 8, 28)
MOST_OF_A_KIND = 3
PERIOD = {"start_date": "2026-07-01", "end_date": "2026-07-31"}


def readable(response):
    content, kind = response.getvalue(), response["Content-Type"]
    if "pdf" in kind:
        text = "\n".join(page.extract_text() for page in PdfReader(BytesIO(content)).pages)
        return re.sub("Made on .*", "Made on", text)
    if "json" in kind:
        return dumps(response.json(), indent=1, sort_keys=True)
    if "html" in kind:
        main = re.sub(r"(?s).*<main|</main>.*", "", content.decode())
        lines = re.sub(r"<[^>]*>", " ", re.sub(r"</(tr|p|li|h\d|dd)>", "\0", main)).split("\0")
        return "\n".join(" ".join(unescape(line).split()) for line in lines)
    return content.decode() if "csv" in kind else ""


def pages(client):
    """Follow every link, but only a few to each page with each set of filters."""
    from django.urls import resolve

    queue, seen, kinds = deque(["/"]), {"/"}, Counter()
    while queue:
        response = client.get(url := queue.popleft())
        yield url, response
        is_page = "html" in response["Content-Type"] and not response.streaming
        for link in re.findall(r'<a [^>]*href="([/?][^"#]*)', response.text if is_page else ""):
            parts = urlsplit(link := urljoin(url, unescape(link)))
            query = dict(parse_qsl(parts.query))
            named = [query.pop(name, "") for name in ("export", "by")]
            kind = (resolve(parts.path).view_name, *named, bool(query))
            if link not in seen and kinds[kind] < MOST_OF_A_KIND and "admin" not in link:
                seen.add(link)
                kinds[kind] += 1
                queue.append(link)


def replies(client):
    yield "/api/v1/openapi.json", (document := client.get("/api/v1/openapi.json"))
    for path, methods in document.json()["paths"].items():
        names = {x["name"] for x in methods.get("get", {}).get("parameters", ())}
        url = re.sub(r"\{\w+\}", "1", path.replace("{code}", "CEMPAKA"))
        query = {name: x for name, x in PERIOD.items() if name in names}
        for by in ("facility", "bank", "deal") if "by" in names else [""] * ("get" in methods):
            yield f"{url} {by}", client.get(url, query | ({"by": by} if by else {}))


def main(name):
    os.environ["REPODESK_DATA_DIR"] = str(FOLDER / "desk")
    os.environ["DJANGO_SETTINGS_MODULE"] = "repodesk.settings"
    django.setup()
    logging.disable(logging.WARNING)
    from django.core.management import call_command
    from django.test import Client

    from deals.sample import build_sample_desk
    from deals.staff.access import issue_token
    from deals.staff.models import User

    call_command("migrate", verbosity=0)
    if not User.objects.exists():
        build_sample_desk(today=TODAY, report=print)
        user = User.objects.create_user("all", is_operator=True, is_supervisor=True)
        (FOLDER / "token").write_text(issue_token(user))
    (browser := Client(SERVER_NAME="localhost")).force_login(
        User.objects.get(username="all"), "django.contrib.auth.backends.ModelBackend"
    )
    token = (FOLDER / "token").read_text()
    script = Client(SERVER_NAME="localhost", headers={"Authorization": f"Bearer {token}"})
    (folder := FOLDER / name).mkdir(exist_ok=True)
    for source in (pages(browser), replies(script)):
        for url, response in source:
            path = folder / (re.sub(r"\W+", "-", url)[:150] + ".txt")
            path.write_text(f"{response.status_code}\n{readable(response)}\n")


if __name__ == "__main__":
    main(sys.argv[1])
