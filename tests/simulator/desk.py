"""The product, used as its people use it: through the API, the pages and the commands."""

import csv
import json
import os
import re
from collections import Counter, defaultdict
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from fractions import Fraction
from io import StringIO
from typing import NamedTuple
from urllib.parse import urlencode

import lxml.html
from django.apps import apps
from django.conf import settings
from django.core.management import CommandError, call_command, load_command_class
from django.db.models import Q
from django.test import Client

from tests.simulator.databases import database
from tests.simulator.model import tables

API = "/api/v1"
FORM = "application/x-www-form-urlencoded"
REASON = {"reason": "Simulated."}
STANDING_ALONE = ("deposit", "withdrawal", "adjustment", "write-off", "resale", "opening")


class RefusedError(Exception):
    """The desk said no, and so the model is left as it was."""

    def __init__(self, code, message):
        super().__init__(f"{code}: {message}")
        self.code = code


class DifferenceError(Exception):
    """The desk is not as it should be."""

    def __init__(self, check, message, symptom=""):
        """Shrinking keeps the check and the symptom, so that it does not stray to another fault."""
        super().__init__(message)
        self.check, self.symptom = check, symptom


class Request(NamedTuple):
    number: int
    asked: tuple
    """The path and body, or the table and rows, that were sent."""


class LeftWaitingError(Exception):
    """A step stops here, with its request undecided and the model as it was."""

    def __init__(self, request):
        self.request = request


class AsksAnotherError(Exception):
    """A step that is played again no longer asks what its waiting request does."""


def text_of(value):
    if isinstance(value, Fraction):
        return f"{Decimal(value.numerator) / value.denominator:f}"
    return str(value)


def _as_typed(value):
    """A request is stored without trailing zeros, and must still be the one that was sent."""
    return re.sub(r"\.\d$", r"\g<0>0", text_of(value))


class Desk:
    """A desk with its banks, securities and prices, and with nothing booked."""

    def __init__(self):
        self.actions = 0
        """The instructions, approvals and edits that the desk has accepted."""
        self.client, self.replies, self.database = Client(), {}, database()
        self.leaves_waiting, self.resumed = False, None
        self.database.migrate()
        call_command("init", f"--date={tables.FIRST_DAY}", "--no-custody", stdout=StringIO())
        # The default holidays change with their package, which would change every seed's story.
        self.rows("reference.Holiday").all().delete()
        self.rows("reference.Facility").update(closed_from=None)
        roles = ["--role=operator", "--role=supervisor", "--role=admin"]
        self.tokens = {
            x: self.run("user", x, *roles, "--token")[0].strip() for x in ("ani", "budi")
        }
        self._sign_in()
        self._import_the_market()
        self.database.keep()

    def reset(self):
        self.database.reset()
        self.actions, self.replies = 0, {}
        self._sign_in()  # The first sign-in would time out in a long run.

    def _sign_in(self):
        self.client.cookies.clear()
        user = self.rows("staff.User").get(username="ani")
        self.client.force_login(user, "django.contrib.auth.backends.ModelBackend")

    def rows(self, model):
        return apps.get_model(model).objects

    def coupons_posted(self):
        """Return what stands posted in each book for the bank or the desk, by series and date."""
        parties = {"giro": "bank", "arrears": "bank", "securities-income": "desk"}
        is_coupon = Q(entry__kind="coupon") | Q(entry__reverses__kind="coupon")
        lines = self.rows("ledger.Line").filter(is_coupon, account__kind__in=parties)
        columns = ("account__bank__code", "account__kind", "entry__event_number", "amount")
        lines = list(lines.values_list(*columns))
        events = self.rows("deals.Event").filter(pk__in=[line[2] for line in lines])
        inputs, posted = dict(events.values_list("pk", "inputs")), defaultdict(Counter)
        for bank, account, event, amount in lines:
            coupon = inputs[event]["series"], date.fromisoformat(inputs[event]["coupon_date"])
            posted[bank, parties[account]][coupon] -= Fraction(amount)
        return posted

    def cash_posted(self, *, after):
        """Total what has moved each giro less its arrears since a line, but for deposits."""
        lines = self.rows("ledger.Line").filter(pk__gt=after, account__kind__in=("giro", "arrears"))
        columns = ("date", "account__bank__code", "account__asset", "amount")
        posted = Counter()
        for day, bank, currency, amount, kind, reversed_kind in lines.values_list(
            *columns, "entry__kind", "entry__reverses__kind"
        ):
            if kind != "deposit":
                posted[str(day), bank, currency, reversed_kind or kind] -= Fraction(amount)
        return posted

    def actions_recorded(self):
        """Count the events of each action that the desk knows, even if there is none."""
        events = self.rows("deals.Event")
        counts = Counter(events.values_list("action", flat=True))
        return {x: counts[x] for x, _name in events.model._meta.get_field("action").choices}

    def last_entry(self, bank, asset):
        """Return the number of the bank's latest entry in an asset that can be reversed alone."""
        lines = self.rows("ledger.Line").filter(account__bank__code=bank, account__asset=asset)
        lines = lines.filter(entry__kind__in=STANDING_ALONE)
        return lines.values_list("entry__number", flat=True).latest("pk")

    # Requests.

    @contextmanager
    def requests(self, *, left_waiting=False, resumed=None):
        """Within, a request is left waiting, or one that was `resumed` is approved in its place.

        With neither, each is approved at once.
        """
        before = self.leaves_waiting, self.resumed
        self.leaves_waiting, self.resumed = left_waiting, resumed
        try:
            yield
        finally:
            self.leaves_waiting, self.resumed = before

    def decide(self, number, decision, body=None):
        with self.requests():
            by = "ani" if decision == "take-back" else "budi"
            return self.post(f"/approvals/{number}/{decision}", body, by=by)

    def _ask(self, asked, send):
        """`send` returns a reply, and the number of any request that then waits."""
        if self.resumed:
            if asked != self.resumed.asked:
                raise AsksAnotherError
            reply, self.resumed = self.decide(self.resumed.number, "approve"), None
            return reply
        reply, number = send()
        self.actions += 1
        if number and self.leaves_waiting:
            raise LeftWaitingError(Request(number, asked))
        return self._approve(number) if number else reply

    def _approve(self, number):
        try:
            return self.decide(number, "approve")
        except RefusedError as refusal:
            message = f"Request {number} could not be approved at once: {refusal}"
            raise DifferenceError("replies", message) from None

    # The API.

    def balances(self, day=None):
        """Return what outsiders would see, by bank, asset and account."""
        items = self.get(f"/balances?date={day}" if day else "/balances")["items"]
        return {(x["bank"], x["asset"], x["account"]): Fraction(x["balance"]) for x in items}

    def get(self, path):
        """A reply is kept until something is sent, since several checks may want it."""
        if path not in self.replies:
            self.replies[path] = self._api("GET", path, "ani")
        return json.loads(self._sound(self.replies[path], 200).content)

    def post(self, path, body=None, *, by="ani"):
        """Return the reply or, for what waits, the approval that a supervisor then gives."""

        def send():
            self.replies = {}
            response = self._api("POST", path, by, (body or {}) | {"accept_warnings": True})
            if response.status_code == 409:
                raise RefusedError(response.json()["code"], response.json()["message"])
            reply = self._sound(response, 200, 201, 202).json()
            return reply, response.status_code == 202 and reply["approval_id"]

        return self._ask((path, body), send)

    def _api(self, method, path, by, body=None):
        data = "" if body is None else json.dumps(body, default=_as_typed)
        token = {"HTTP_AUTHORIZATION": f"Bearer {self.tokens[by]}"}
        return self.client.generic(method, API + path, data, "application/json", **token)

    # Pages and files.

    def download(self, path):
        response = self._api("GET", path.removeprefix(API), "ani") if API in path else None
        return self._sound(response or self.client.get(path), 200).getvalue()

    def page(self, path):
        return lxml.html.fromstring(self.download(path).decode())

    def export(self, path):
        text = self.download(f"{path}{'&' if '?' in path else '?'}export=csv").decode("utf-8-sig")
        return list(csv.DictReader(StringIO(text)))

    # The tables.

    def save(self, row, page="change", **changes):
        """Change a row on its form in the admin site, tick any warning, and have it approved."""
        path = f"/admin/reference/{row._meta.model_name}/{row.pk}/{page}/"
        html = self.page(path)
        for _attempt in range(2):
            (form,) = html.xpath("//*[@id='content']//form[@method='post']")
            values = [(x, value) for x, value in form.form_values() if x not in changes]
            values += [(x, text_of(value)) for x, value in changes.items() if value is not False]
            values += [
                ("accept_warnings", x) for x in form.xpath(".//*[@name='accept_warnings']/@value")
            ]
            response, self.replies = self.client.post(path, urlencode(values), FORM), {}
            if self._sound(response, 200, 302).status_code == 302:
                self.actions += 1
                self.client.cookies.pop("messages", None)  # Or the next page would show it.
                if waits := re.fullmatch(r"/approvals/(\d+)/", response.url):
                    self._approve(waits[1])
                return
            html = lxml.html.fromstring(response.content.decode())
        raise RefusedError("form", html.xpath("//*[contains(@class, 'errorlist')]//text()"))

    def load(self, table, *rows, by=None, as_of=None, over=None):
        """Import rows, each a dictionary, with `repodesk import`. With no maker, none waits.

        A request holds only the fields that differ from the row that it goes `over`.
        """
        file = settings.DATA_DIR / f"{table}-{os.getpid()}.csv"
        columns = list(dict.fromkeys(column for row in rows for column in row))
        lines = [columns, *([row.get(x, "") for x in columns] for row in rows)]
        options = ["--decimal-mark=point", "--accept-warnings"]
        options += [f"--user={by or 'ani'}"] if by or self.leaves_waiting else []
        options += [f"--date={as_of}"] if as_of else []

        def send():
            requests = self.rows("deals.Approval").order_by("pk").values_list("pk", flat=True)
            before = requests.last()
            file.write_text("".join(",".join(map(text_of, line)) + "\n" for line in lines))
            try:
                out, _notes = self.run("import", table, file, *options)
            except CommandError as error:
                raise RefusedError("import", error) from None
            number = requests.last()
            if number == before and re.search("nothing new|waits for", out):
                raise RefusedError("nothing_new", out)
            return None, number != before and number

        self._ask((table, lines, as_of, over), send)

    def load_securities(self, *securities, over=None):
        rows = [
            {"series": x.series, "kind": x.kind, "coupon": x.coupon}
            | {"coupons_per_year": x.per_year, "maturity_date": x.maturity}
            | {"issue_discount_rate": "" if x.per_year else tables.BILL_DISCOUNT * 100}
            for x in securities
        ]
        self.load("securities", *rows, over=over)

    def run(self, name, *arguments):
        """Run a command, and return its standard output and standard error."""
        command, out, errors = load_command_class("deals", name), StringIO(), StringIO()
        command.needs_desk = False  # Looking for migrations would take longer than the command.
        self.replies = {}
        call_command(command, *arguments, stdout=out, stderr=errors)
        return out.getvalue(), errors.getvalue()

    def _import_the_market(self):
        first, last = tables.FIRST_DAY, tables.LAST_DAY
        days = [first + n * tables.DAY for n in range((last - first).days + 1)]
        banks = [
            {"code": code, "name": f"Bank {code}", "kind": kind, "accd": "yes", "ssi": "Account 1"}
            | {"other_currencies": "CNY", "other_ssis": "CNY: Account 2"}
            for code, kind in tables.BANKS.items()
        ]
        self._add_the_yuan()
        self.load("banks", *banks)
        self.load_securities(
            *(
                tables.Security(x, *((0, 0) if kind == "bi-bill" else (6, 2)), last)
                for x, kind in tables.SERIES.items()
            )
        )
        prices = [
            {"date": day, "series": series, "price": tables.usual_price(series, day)}
            for day in days
            for series in tables.SERIES
        ]
        self.load("prices", *prices)
        rates = [
            {"date": day, "currency": x, "selling_rate": tables.selling_rate(day, x)}
            for day in days
            for x in tables.FOREIGN
            if tables.has_a_rate(day, x)
        ]
        self.load("fx-rates", *rates)
        self.load("policy-rates", {"date": first, "rate": tables.POLICY_RATE})
        rates = [
            {"date": first, "facility": facility, "tenor": tenor, "rate": tables.ANNOUNCED_RATE}
            for facility, terms in tables.TERMS.items()
            for tenor in (() if terms.margin else terms.tenors)
        ]
        self.load("facility-rates", *rates)

    def _add_the_yuan(self):
        """Its facility has the ringgit's terms and haircuts."""
        self.load("currencies", {"code": "CNY", "name": "yuan", "calendar": tables.CITIES["CNY"]})
        facility = self.rows("reference.Facility").create(code="ccr-cny", name="Yuan repo")
        terms = self.rows("reference.FacilityTerms").get(facility__code="ccr-myr")
        terms.currency, terms.other_calendar = "CNY", tables.CITIES["CNY"]
        for row in (terms, *self.rows("reference.Haircut").filter(facility__code="ccr-myr")):
            row.pk, row.facility = None, facility
            row.save()

    def _sound(self, response, *statuses):
        if response.status_code not in statuses:
            path, text = response.request["PATH_INFO"], response.getvalue()[:300].decode()
            raise DifferenceError("replies", f"{path} replied {response.status_code}: {text}")
        return response
