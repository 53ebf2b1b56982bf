"""Running calls against each other, each in a thread with a connection of its own."""

import threading
from concurrent.futures import ThreadPoolExecutor, wait
from pkgutil import resolve_name

from django.db import IntegrityError, connection

from deals.core.refusal import Refusal


def outcome_of(call):
    """Its result, or the code that it was refused with."""
    try:
        return call()
    except Refusal as refusal:
        return refusal.code
    except IntegrityError:
        return "stopped by the database"
    finally:
        connection.close()


def all_at_once(calls):
    start = threading.Barrier(len(calls))

    def run(call):
        start.wait()
        return outcome_of(call)

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(run, calls))


class Race:
    """The worst timing, every time: the rival starts between the leader's checks and writes."""

    def __init__(self, monkeypatch, *, head_start_seconds):
        self.monkeypatch, self.head_start_seconds = monkeypatch, head_start_seconds
        self.passed_the_checks = 0

    def run(self, leader, rival, *, writing="deals.desk.machinery.committing.record"):
        write, rivals = resolve_name(writing), []

        def write_late(*args, **kwargs):
            self.passed_the_checks += 1
            if self.passed_the_checks == 1:
                rivals.append(pool.submit(outcome_of, rival))
                wait(rivals, self.head_start_seconds)
            return write(*args, **kwargs)

        with ThreadPoolExecutor(2) as pool, self.monkeypatch.context() as patch:
            patch.setattr(writing, write_late)
            return pool.submit(outcome_of, leader).result(), rivals[0].result()
