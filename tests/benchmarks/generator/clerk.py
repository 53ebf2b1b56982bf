"""Writing an act down, with the rows that the desk itself would leave."""

import random
from collections import Counter
from datetime import datetime, time, timedelta

from django.utils import timezone

from deals.core.fields import to_integer
from deals.desk.machinery.requests import Request
from deals.ledger.days import last_versions
from deals.ledger.models import BusinessDay
from deals.models import Action, Approval, Event, Receipt, Review
from deals.queries.notices import NOTIFIED
from deals.reference.models import DeskSettings
from deals.staff.audit import AuditAction
from deals.staff.models import AuditKind, AuditRecord, User
from tests.benchmarks.generator.books import Books

OPENING_TIME = time(8)
BETWEEN_ACTS = timedelta(seconds=61, microseconds=137)
USERNAME = "bench"


class Clerk:
    def __init__(self, rows):
        self.rows, self.books, self.keys = rows, Books(rows), random.Random(0)
        self.operator = User.objects.create_user(USERNAME, is_operator=True, is_supervisor=True)
        self.supervisor = User.objects.create_user("checker", is_supervisor=True)
        self.threshold = DeskSettings.load().approval_threshold
        self.now, self.notices = None, Counter()
        # The market's tables are filled first, so every close knows all their rows.
        self.versions = last_versions()

    def open_day(self, day):
        morning = timezone.make_aware(datetime.combine(day, OPENING_TIME))
        closer = self.now and self.supervisor.pk
        if closer:
            self._event(Action.CLOSE_DAY, self.supervisor, inputs={"to": day.isoformat()})
            change = ["business_date", str(self.now.date()), str(day)]
            self._audit(AuditKind.CLOSE, Action.CLOSE_DAY, self.supervisor, change[1], [change])
        self.rows.add(
            BusinessDay,
            date=day,
            opened_at=self.now or morning,
            opened_by_id=closer,
            last_versions=self.versions,
        )
        self.now = morning
        for user in (self.operator, self.supervisor):
            self._audit(AuditKind.ACCESS, AuditAction.SIGNED_IN, user, user.username)

    def record(self, bank, act, instruction=None, *, state_before=""):
        """An act with no instruction is the desk's own doing, as a coupon is."""
        self.now += BETWEEN_ACTS
        deal, actor = act.deal, self.operator if instruction else self.supervisor
        needs_approval = bool(instruction and deal) and deal.nominal >= self.threshold
        event_id = self._event(
            act.action,
            actor,
            approver_id=self.supervisor.pk if needs_approval else None,
            bank_id=bank.pk,
            **({"deal_id": deal.pk, "state": deal.state, "ending": deal.ending} if deal else {}),
            note=act.note,
            inputs=act.inputs,
            figures=act.figures,
            working=[step.to_json() for step in act.working],
            entry_count=len(act.entries),
            notice_number=self._notice_number(bank) if act.action in NOTIFIED else "",
        )
        links = {"deal_number": deal and deal.pk, "event_number": event_id}
        posted = [self.books.post(bank, entry, at=self.now, **links) for entry in act.entries]
        if deal:
            moves = [["state", state_before, deal.state], ["ending", "", deal.ending]]
            changes = [move for move in moves if move[1] != move[2]]
            self._audit(AuditKind.DEAL, act.action, actor, f"{deal} {bank.code}", changes, deal)
        else:
            changes = [[name, "", value] for name, value in act.inputs.items()]
            self._audit(AuditKind.TRANSFER, act.action, actor, posted[0], changes)
        if instruction:
            content = instruction.model_dump(mode="json")
            approval_id = self._approve(bank, act, content, event_id) if needs_approval else None
            self.rows.add(
                Receipt,
                user_id=actor.pk,
                key=f"{self.keys.getrandbits(128):032x}",
                fingerprint=Request(actor, None, content).fingerprint,
                event_id=None if approval_id else event_id,
                approval_id=approval_id,
            )

    def review(self, deal):
        verdict, by = AuditAction.REVIEWED, self.supervisor
        review = {"state": deal.state, "verdict": verdict.value, "note": "", "at": self.now}
        review |= {"cause": "", "clears_flags": True, "row": "", "used": ""}
        self.rows.add(
            Review,
            deal_id=deal.pk,
            reviewer_id=by.pk,
            last_event=self.rows.last_ids[Event],
            **review,
        )
        self._audit(AuditKind.REVIEW, verdict, by, f"{deal} {deal.bank.code}", deal=deal)

    def _notice_number(self, bank):
        series = f"{bank.code}/{self.now.year}"
        self.notices[series] += 1
        return f"{self.notices[series]:03d}/{series}"

    def _approve(self, bank, act, instruction, event_id):
        day = self.now.date()
        approval_id = self.rows.add(
            Approval,
            action=act.action.value,
            bank_id=bank.pk,
            deal_id=act.deal.pk,
            worth=to_integer(act.deal.nominal),
            maker_id=self.operator.pk,
            date=day,
            made_at=self.now,
            instruction=instruction,
            preview={"date": str(day), "bank": bank.code, "acts": [act.to_json()], "balances": []},
            status="approved",
            decided_by_id=self.supervisor.pk,
            decided_at=self.now,
            reason="",
            event_id=event_id,
        )
        subject = f"{Approval(pk=approval_id)} {bank.code}"
        for action, user, change in (
            (AuditAction.REQUESTED, self.operator, ["status", "", "waiting"]),
            (AuditAction.APPROVED, self.supervisor, ["status", "waiting", "approved"]),
        ):
            self._audit(AuditKind.APPROVAL, action, user, subject, [change], act.deal)
        return approval_id

    def _event(self, action, actor, **given):
        blank = {"approver_id": None, "bank_id": None, "deal_id": None, "state": "", "ending": ""}
        blank |= {"note": "", "inputs": {}, "figures": {}, "working": [], "entry_count": 0}
        blank |= {"plan_id": f"{self.keys.getrandbits(128):032x}", "notice_number": ""}
        when = {"date": self.now.date(), "at": self.now}
        return self.rows.add(
            Event,
            action=action.value,
            actor_id=actor.pk,
            is_opening_holding=False,
            **when,
            **blank | given,
        )

    def _audit(self, kind, action, actor, subject, changes=(), deal=None):
        self.rows.add(
            AuditRecord,
            at=self.now,
            actor_id=actor.pk,
            kind=kind.value,
            action=action.value,
            table="",
            subject=subject,
            deal_number=deal and deal.pk,
            changes=list(changes),
            note="",
            from_shell=False,
        )
