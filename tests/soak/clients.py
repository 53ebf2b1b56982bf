"""Clients that send each request again, under the same key, until some server answers it."""

import http.client
import json
import random
import time
from collections import Counter
from uuid import uuid4

PATIENCE_SECONDS = 90
ACCEPTING = {"accept_warnings": True}
"""Random amounts repeat, and the soak must see what a retry would double."""


def call(server, token, path, body=None, key=None):
    """The status and the reply. With a body, it is a POST."""
    headers = {"Authorization": f"Bearer {token}"} | ({"Idempotency-Key": key} if key else {})
    link = http.client.HTTPConnection("127.0.0.1", server.port, timeout=PATIENCE_SECONDS)
    try:
        method, content = ("GET", None) if body is None else ("POST", json.dumps(body | ACCEPTING))
        link.request(method, f"/api/v1{path}", content, headers)
        response = link.getresponse()
        return response.status, json.loads(response.read())
    finally:
        link.close()


class WrongReplyError(Exception):
    pass


class Client:
    """Keeps its own account of what it was told, to hold against the desk's afterwards."""

    def __init__(self, number, servers, *, token, supervisor_token, seed, uses_keys):
        self.number, self.servers, self.uses_keys = number, servers, uses_keys
        self.token, self.supervisor_token = token, supervisor_token
        self.choices = random.Random(f"{seed} {number}")
        self.acknowledged = {}
        """Each action's name, and when the attempt that was answered began."""
        self.retries = Counter()

    def do(self, name, path, body):
        """Returns the reply: the approval's, if it had to wait. `name` may be made from that."""
        request = (uuid4().hex, path, body, self.token)
        status, reply, began = self.send(*request)
        if status >= 300:
            raise WrongReplyError(f"{path} {body}: {status} {reply}")
        repeats = self.choices.random() < 0.05 and self.uses_keys
        if repeats and self.send(*request)[:2] != (status, reply):
            raise WrongReplyError(f"{path}: its repeat got another reply")
        if status == 202:
            self.acknowledged[f"request {reply['approval_id']} {reply['action']}"] = began
            reply, began = self.approve(reply["approval_id"])
        self.acknowledged[name.format(**reply)] = began
        return reply

    def approve(self, number):
        path = f"/approvals/{number}/approve"
        status, reply, began = self.send(path, path, {}, self.supervisor_token)
        if status != 200:
            raise WrongReplyError(f"{path}: {status} {reply}")
        return reply, began

    def read(self, path):
        return self.send(None, path, None, self.token)[1]

    def send(self, key, path, body, token):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            began, server = time.time(), random.choice(self.servers)
            try:
                status, reply = call(server, token, path, body, key if self.uses_keys else None)
            except ConnectionRefusedError:
                self.retries["server down"] += 1
            except (OSError, http.client.HTTPException, json.JSONDecodeError):
                self.retries["cut off"] += 1
            else:
                if status not in {429, 503}:
                    return status, reply, began
                self.retries[f"answered {status}"] += 1
            time.sleep(0.05)
        raise TimeoutError(f"No server answered {key}.")
