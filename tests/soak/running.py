"""One soak: set up a desk, work it while breaking it, and compare what was said and saved."""

import json
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field
from decimal import Decimal

from tests.soak.clients import call
from tests.soak.databases import DATABASES
from tests.soak.other_books import Bookkeeper
from tests.soak.site import Server, Site
from tests.soak.work import BANKS, OPENING_GIRO

LONGEST_SECONDS = 1800


@dataclass
class Figures:
    actions: int = 0
    kinds: Counter = field(default_factory=Counter)
    kills: int = 0
    database_crashes: int = 0
    retries: Counter = field(default_factory=Counter)
    saved_but_unanswered: int = 0
    """The case that request keys are for: the retry found its action already done."""
    lost: int = 0
    doubled: int = 0
    faults: list[str] = field(default_factory=list)
    seconds: int = 0

    @property
    def is_clean(self):
        return not (self.lost or self.doubled or self.faults)


def soak(folder, kind, *, actions, kills, servers, seed, uses_keys=True):
    figures, began = Figures(), time.monotonic()
    with ExitStack() as stack:
        database = stack.enter_context(DATABASES[kind]())
        site = Site(folder, database and database.url)
        supervisor, *tokens = inside(site, "set_up")
        running = [stack.enter_context(Server(site)) for _ in range(servers)]
        shared = {"supervisor_token": supervisor, "seed": seed, "uses_keys": uses_keys}
        clients = [
            Bookkeeper(n, running, site=site, token=token, **shared)
            for n, token in enumerate(tokens)
        ]
        choices = random.Random(seed)
        mishaps = [
            (choices.randrange(actions), lambda: kill(choices.choice(running), figures))
            for _ in range(kills)
        ]
        if database:
            mishaps.append((actions // 2, lambda: crash(database, running, supervisor, figures)))
        work(clients, [*sorted(mishaps, key=lambda mishap: mishap[0]), (actions, lambda: None)])
        compare(clients, inside(site, "list_what_was_saved"), figures)
        for server in running:
            check_giros(clients, server.wait_until_listening(), supervisor, figures)
        site.run("verify")
    figures.seconds = round(time.monotonic() - began)
    return figures


def inside(site, step):
    code = f"from tests.soak.inside import {step}; {step}()"
    return json.loads(site.run("shell", "--no-imports", "--command", code))


def work(clients, mishaps):
    """Each mishap strikes once the clients have done that many actions."""
    stop, deadline = threading.Event(), time.monotonic() + LONGEST_SECONDS
    with ThreadPoolExecutor(len(clients)) as pool:
        working = [pool.submit(client.work_until, stop) for client in clients]
        try:
            for count, mishap in mishaps:
                while sum(len(client.acknowledged) for client in clients) < count:
                    assert time.monotonic() < deadline, "The soak is taking too long."
                    for ended in filter(lambda each: each.done(), working):
                        ended.result()
                    time.sleep(0.01)
                mishap()
        finally:
            stop.set()
    for each in working:
        each.result()


def kill(server, figures):
    server.wait_until_listening()
    time.sleep(random.uniform(0.1, 0.5))  # So that it has requests in hand.
    server.kill()
    server.start()
    figures.kills += 1


def crash(database, servers, token, figures):
    """No server is restarted for this: each must say what is wrong, and then recover by itself."""
    for server in servers:
        server.wait_until_listening()
    database.crash()
    try:
        during = {call(server, token, "/day")[0] for server in servers}
    finally:
        database.recover()
    after = {call(server, token, "/day")[0] for server in servers}
    if (during, after) != ({503}, {200}):
        figures.faults.append(f"Servers answered {during} without the database, then {after}.")
    figures.database_crashes += 1


def compare(clients, saved, figures):
    acknowledged = {name: at for client in clients for name, at in client.acknowledged.items()}
    told, found = Counter(acknowledged.keys()), Counter(name for name, _at in saved)
    figures.actions = len(acknowledged)
    figures.kinds = Counter(name.split()[0] for name in acknowledged)
    figures.lost, figures.doubled = (told - found).total(), (found - told).total()
    figures.saved_but_unanswered = sum(at < acknowledged.get(name, 0) for name, at in saved)
    for client in clients:
        figures.retries += client.retries
        figures.faults += client.faults


def check_giros(clients, server, token, figures):
    """An action that was half done would show here, or to `verify`."""
    giros = dict.fromkeys(BANKS, OPENING_GIRO) | {x.own_bank: x.reconciled for x in clients}
    for client in clients:
        giros[client.bank] += client.giro_change
    for bank, expected in giros.items():
        _status, held = call(server, token, f"/banks/{bank}/balances")
        giro = Decimal(held["giro"].get("IDR", 0))
        if giro != expected or held["reserved"] or held["under_repo"]:
            figures.faults.append(f"{bank} should hold {expected} and no deal, but has {held}.")
