"""Someone at the pages, through Django's test client: they read a page and send its forms."""

import re
from html import unescape
from html.parser import HTMLParser
from urllib.parse import unquote, urljoin

from django.test import Client


class _Forms(HTMLParser):
    """What each form would send if nothing in it were touched."""

    def __init__(self):
        super().__init__()
        self.forms, self.open_field = [], None

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        name = given.get("name")
        if tag == "form":
            self.forms.append({"action": given.get("action"), "values": {}})
        elif tag == "input" and name and (given.get("type") != "checkbox" or "checked" in given):
            self.values.setdefault(name, []).append(given.get("value", "on" * ("checked" in given)))
        elif tag in ("select", "textarea"):
            self.open_field = name
            if tag == "textarea":
                self.values[name] = [""]
        elif tag == "option" and self.open_field:
            is_chosen = "selected" in given or self.open_field not in self.values
            self.values.update({self.open_field: [given["value"]]} if is_chosen else {})

    def handle_data(self, data):
        if self.open_field and self.lasttag == "textarea":
            self.values[self.open_field] = [data.removeprefix("\n")]

    def handle_endtag(self, tag):
        if tag in ("select", "textarea"):
            self.open_field = None

    @property
    def values(self):
        return self.forms[-1]["values"]


class Page:
    def __init__(self, client, response):
        self.client, self.response = client, response
        self.url = unquote(response.wsgi_request.get_full_path())
        self.html = response.content.decode()
        self.main = re.search(r"<main.*</main>", self.html, re.DOTALL)[0]
        self.text = " ".join(unescape(re.sub(r"<[^>]*>", " ", self.main)).split())

    def __contains__(self, words):
        return words in self.text

    def __repr__(self):
        return f"<{self.url}: {self.text}>"

    @property
    def form(self):
        parser = _Forms()
        parser.feed(self.main)
        return parser.forms[0]

    def value(self, name):
        return self.form["values"][name][0]

    def send(self, **typed):
        values = {name: x for name, x in (self.form["values"] | typed).items() if x is not None}
        return self.send_to(urljoin(self.url, self.form["action"] or ""), **values)

    def send_to(self, address, /, **values):
        return Page(self.client, self.client.post(address, values, follow=True))

    def confirm(self, **typed):
        return self.send(step="confirm", **typed)

    @property
    def tick(self):
        """What ticking the box under any warnings adds to the form."""
        return dict(re.findall(r'name="(accept_warnings)" value="(\w+)"', self.main))


class Visitor:
    def __init__(self, user=None, **options):
        self.client = Client(**options)
        if user:
            self.client.force_login(user, "django.contrib.auth.backends.ModelBackend")

    def open(self, url):
        return Page(self.client, self.client.get(url, follow=True))

    def download(self, url):
        return b"".join(self.client.get(url).streaming_content)


def deal_page(desk, deal):
    return Visitor(desk.supervisor).open(deal.get_absolute_url())


def send_prices(visitor, **typed):
    """Send the day's prices, and tick any warnings."""
    url = "/admin/reference/price/day/"
    page = visitor.open(url).send_to(url, **typed)
    return page.send_to(url, **typed, **page.tick) if page.url == url else page
