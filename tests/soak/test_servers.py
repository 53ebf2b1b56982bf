"""Real server processes that share nothing but the database."""

import os
import re
import resource
import select
import signal
import socket
import sys
import time
from contextlib import ExitStack, closing
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urlencode, urlsplit
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener
from uuid import uuid4

import pytest
from django.contrib.auth.hashers import PBKDF2PasswordHasher
from django.db import connection

from deals.management.server import CONNECTIONS, THREADS
from deals.queries.verification import verify
from deals.staff.access import issue_token
from deals.staff.models import User
from tests.races.threads import all_at_once
from tests.sample_desk import PASSWORD
from tests.soak.clients import call
from tests.soak.site import Server, Site

pytestmark = pytest.mark.end_to_end

SHARED_SECRET = {"REPODESK_SECRET_KEY": "the same on every machine, and long enough to be a key"}


def deposit(server, token, key):
    return call(server, token, "/banks/A/deposits", {"asset": "IDR", "amount": "1"}, key)


class Browser:
    """Cookies ignore ports, so it sees every server as one site, as behind a load balancer."""

    def __init__(self):
        self.opener = build_opener(ProxyHandler({}), HTTPCookieProcessor())

    def open(self, server, path, **form):
        """Return the path that it ends up on. With a form, it is a POST."""
        content = urlencode(form | {"csrfmiddlewaretoken": self.token}).encode() if form else None
        with self.opener.open(server.url + path, content) as page:
            self.token = re.search('"csrfmiddlewaretoken" value="(.*?)"', page.read().decode())[1]
            return urlsplit(page.url).path


def sign_in(browser, user, *, form_from, sent_to):
    # The servers know nothing of the tests' quick hasher.
    hasher = PBKDF2PasswordHasher()
    User.objects.filter(pk=user.pk).update(password=hasher.encode(PASSWORD, hasher.salt()))
    assert browser.open(form_from, "/") == "/sign-in/"
    assert browser.open(sent_to, "/sign-in/", username=user.username, password=PASSWORD) == "/"


def test_two_servers_honour_one_sign_in_and_one_request_key(committing, desk, tmp_path):
    token, browser = issue_token(desk.operator), Browser()
    sites = [Site.on_the_test_database(tmp_path / name, **SHARED_SECRET) for name in "ab"]
    with Server(sites[0]) as first, Server(sites[1]) as second:
        servers = [first.wait_until_listening(), second.wait_until_listening()]
        sign_in(browser, desk.operator, form_from=first, sent_to=second)
        assert browser.open(first, "/") == "/"
        browser.open(first, "/sign-out/", next="/")
        assert browser.open(second, "/") == "/sign-in/"

        replies = all_at_once([partial(deposit, server, token, "k") for server in servers * 4])
        assert replies == [(201, replies[0][1])] * 8
        assert desk.giro() == 1


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="It needs Linux's prlimit.")
def test_a_full_disk_saves_nothing_and_the_server_recovers(committing, desk, tmp_path):
    if connection.vendor != "sqlite":
        pytest.skip("The disk is PostgreSQL's own. The soak takes that database away.")
    token, browser = issue_token(desk.operator), Browser()
    with Server(Site.on_the_test_database(tmp_path)) as server:
        assert deposit(server.wait_until_listening(), token, "first")[0] == 201
        browser.open(server, "/sign-in/")
        limit_file_size = partial(resource.prlimit, server.process.pid, resource.RLIMIT_FSIZE)
        usual = limit_file_size()
        limit_file_size((1, usual[1]))
        status, error = deposit(server, token, "second")
        assert (status, error["code"], desk.giro()) == (503, "unavailable", 1)
        with pytest.raises(HTTPError, match="503") as page:
            browser.open(server, "/sign-in/", username="operator", password="wrong")
        assert b"cannot tell whether this was saved" in page.value.read()
        limit_file_size(usual)
        assert (deposit(server, token, "second")[0], desk.giro()) == (201, 2)
    assert verify().problems == []


def test_workers_share_one_port_are_replaced_and_end_with_their_parent(committing, desk, tmp_path):
    def workers():
        own = Path(f"/proc/{server.process.pid}/task/{server.process.pid}/children")
        return set(map(int, own.read_text().split()))

    if not Path("/proc/self/task").exists():
        pytest.skip("It finds the workers in Linux's /proc.")
    token = issue_token(desk.operator)
    with Server(Site.on_the_test_database(tmp_path), "--workers", "2") as server:
        assert call(server.wait_until_listening(), token, "/day")[0] == 200
        wait_for(lambda: len(workers()) == 2)
        first = workers()
        for worker in first:
            os.kill(worker, signal.SIGKILL)
        wait_for(lambda: len(workers() - first) == 2)
        assert call(server, token, "/day")[0] == 200
    wait_for(lambda: not is_listening(server))


one_or_several = pytest.mark.parametrize("workers", ["1", "2"])


def begin_deposit(server, token):
    """Send all of a deposit but its last byte, which is a closing brace."""
    body = b'{"asset": "IDR", "amount": "1"}'
    link = HTTPConnection("127.0.0.1", server.port, timeout=30)
    headers = {"Authorization": f"Bearer {token}", "Idempotency-Key": uuid4().hex}
    headers |= {"Content-Type": "application/json", "Content-Length": str(len(body))}
    # A first answer shows that a worker has taken the connection.
    link.request("GET", "/healthz")
    link.getresponse().read()
    link.request("POST", "/api/v1/banks/A/deposits", body[:-1], headers)
    return closing(link)


@one_or_several
def test_slow_clients_hold_no_thread(committing, desk, tmp_path, workers):
    token, site = issue_token(desk.operator), Site.on_the_test_database(tmp_path)
    with Server(site, "--workers", workers) as server, ExitStack() as slow:
        server.wait_until_listening()
        for _ in range(THREADS * int(workers) + 1):
            slow.enter_context(begin_deposit(server, token))
        assert (deposit(server, token, "k")[0], desk.giro()) == (201, 1)


def test_a_worker_keeps_its_stated_connections_and_the_next_waits(committing, desk, tmp_path):
    def asking():
        link = links.enter_context(closing(HTTPConnection("127.0.0.1", server.port, timeout=30)))
        link.request("GET", "/static/repodesk/icon.svg")
        return link

    with Server(Site.on_the_test_database(tmp_path)) as server, ExitStack() as links:
        server.wait_until_listening()
        for _ in range(CONNECTIONS):
            kept = asking()
            assert kept.getresponse().read()
        one_more = asking()
        assert select.select([one_more.sock], [], [], 0.5)[0] == []
        kept.close()
        assert one_more.getresponse().status == 200


@one_or_several
@pytest.mark.parametrize(
    ("send", "number"),
    [(os.kill, signal.SIGTERM), (os.killpg, signal.SIGTERM), (os.killpg, signal.SIGINT)],
    ids=["SIGTERM", "SIGTERM to the group", "Ctrl+C"],
)
def test_a_request_in_flight_outlasts_the_stop(committing, desk, tmp_path, workers, send, number):
    token, site = issue_token(desk.operator), Site.on_the_test_database(tmp_path)
    with (
        Server(site, "--workers", workers, process_group=0) as server,
        begin_deposit(server.wait_until_listening(), token) as link,
    ):
        send(server.process.pid, number)
        wait_for(lambda: not is_listening(server))
        link.send(b"}")
        assert (link.getresponse().status, desk.giro()) == (201, 1)
        assert server.process.wait(60) == 0
    assert "Traceback" not in server.log.read_text()


def test_workers_end_when_their_terminal_closes(committing, desk, tmp_path):
    as_in_a_terminal = partial(signal.signal, signal.SIGHUP, signal.SIG_DFL)
    site = Site.on_the_test_database(tmp_path)
    with Server(site, "--workers", "2", preexec_fn=as_in_a_terminal) as server:
        assert call(server.wait_until_listening(), issue_token(desk.operator), "/day")[0] == 200
        server.process.send_signal(signal.SIGHUP)
        wait_for(lambda: not is_listening(server))


def patched_site(folder, patch):
    """Return a site whose commands run some Python first."""
    site = Site.on_the_test_database(folder)
    program = f"import os, socket, sys\nfrom repodesk.cli import main\n{patch}\nmain()"
    site.manage = [sys.executable, "-c", program]
    return site


def test_without_fork_or_gunicorn_one_worker_serves(committing, desk, tmp_path):
    as_on_windows = patched_site(tmp_path, "del os.fork; sys.modules['gunicorn'] = None")
    with Server(as_on_windows, "--workers", "2") as server:
        assert call(server.wait_until_listening(), issue_token(desk.operator), "/day")[0] == 200
    assert "this system allows only one worker" in server.log.read_text()


LONG_DOWNLOADS = """
from deals.management import server
def application(request, start):
    start("200 OK", [])
    return (bytes(10**6) for _ in range(int(request["PATH_INFO"][1:])))
server.get_wsgi_application = lambda: application
"""


def test_paused_downloads_hold_no_thread(committing, desk, tmp_path):
    def download(megabytes):
        link = links.enter_context(closing(HTTPConnection("127.0.0.1", server.port, timeout=30)))
        link.request("GET", f"/{megabytes}")
        return link.getresponse()

    with Server(patched_site(tmp_path, LONG_DOWNLOADS)) as server, ExitStack() as links:
        server.wait_until_listening()
        paused = [download(40) for _ in range(THREADS)]
        assert len(download(1).read()) == 10**6
        assert len(paused[0].read()) == 40 * 10**6


TWO_ADDRESSES = """
look_up = socket.getaddrinfo
socket.getaddrinfo = lambda host, *more, **options: [
    address
    for each in (["127.0.0.1", "127.0.0.2"] if host == "localhost" else [host])
    for address in look_up(each, *more, **options)
]
"""


@one_or_several
@pytest.mark.skipif(sys.platform != "linux", reason="It needs a second loopback address.")
def test_a_name_is_served_on_each_of_its_addresses(committing, desk, tmp_path, workers):
    site = patched_site(tmp_path, TWO_ADDRESSES)
    with Server(site, "--host", "localhost", "--workers", workers) as server:
        server.wait_until_listening()
        for address in ("127.0.0.1", "127.0.0.2"):
            with closing(HTTPConnection(address, server.port, timeout=30)) as link:
                link.request("GET", "/healthz", headers={"Host": "localhost"})
                assert link.getresponse().status == 200


WATCH_FORKS = """
users = set()
def watch(event, _arguments):
    if event == "sqlite3.connect":
        users.add(os.getpid())
    if event == "os.fork":
        print("Forked after SQLite." if os.getpid() in users else "Forked cleanly.", flush=True)
sys.addaudithook(watch)
"""


def test_no_process_forks_after_using_sqlite(committing, desk, tmp_path):
    with Server(patched_site(tmp_path, WATCH_FORKS), "--workers", "2") as server:
        assert call(server.wait_until_listening(), issue_token(desk.operator), "/day")[0] == 200
    assert set(re.findall("Forked .*", server.log.read_text())) == {"Forked cleanly."}


@one_or_several
def test_it_says_why_it_cannot_start(committing, desk, tmp_path, workers):
    with pytest.raises(AssertionError, match=r"^CommandError: There is no desk here yet"):
        Site(tmp_path / "empty").run("serve", "--workers", workers)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port, site = taken.getsockname()[1], Site.on_the_test_database(tmp_path)
        with pytest.raises(AssertionError, match=f"Cannot listen on 127.0.0.1:{port} "):
            site.run("serve", "--port", port, "--workers", workers)


def is_listening(server):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", server.port)) == 0


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)
