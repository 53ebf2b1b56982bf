"""A program and a person, each coming in through nginx."""

import json
import re
import ssl
from html import unescape
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, HTTPSHandler, ProxyHandler, Request, build_opener

from tests.soak.clients import ACCEPTING


class Caller:
    def __init__(self, stack):
        self.port = stack.port
        trusting = HTTPSHandler(context=ssl.create_default_context(cafile=stack.certificate))
        self.opener = build_opener(ProxyHandler({}), trusting, HTTPCookieProcessor())

    def open(self, path, body=None, headers=(), *, port=None):
        origin = f"https://127.0.0.1:{port or self.port}"
        request = Request(origin + path, body, {"Origin": origin, **dict(headers)})
        try:
            return self.opener.open(request, timeout=60)
        except HTTPError as refusal:
            return refusal


class Program(Caller):
    def __init__(self, stack, token):
        super().__init__(stack)
        self.headers = {"Authorization": f"Bearer {token}"}

    def call(self, path, **body):
        content = json.dumps(body | ACCEPTING).encode() if body else None
        with self.open(f"/api/v1{path}", content, self.headers) as reply:
            return reply.status, json.load(reply)


class Person(Caller):
    def visit(self, path, form=None):
        with self.open(path, form and urlencode(form).encode()) as reply:
            self.path, self.status, self.html = path, reply.status, reply.read().decode()
        return self

    def send(self, **typed):
        form = re.search(r"<main.*?(<form.*?</form>)", self.html, re.DOTALL)[1]
        hidden = re.findall(r'type="hidden" name="(\w+)" value="(.*?)"', form)
        return self.visit(self.path, {name: unescape(value) for name, value in hidden} | typed)
