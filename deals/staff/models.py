from typing import Any

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from deals.core.guards import Guarded
from deals.staff import shell
from deals.staff.approving import Approvable


class Role(models.TextChoices):
    OPERATOR = "operator", _("Operator")
    SUPERVISOR = "supervisor", _("Supervisor")
    ADMIN = "admin", _("Administrator")
    AUDITOR = "auditor", _("Auditor")


ROLE_FIELDS = {
    Role.OPERATOR: "is_operator",
    Role.SUPERVISOR: "is_supervisor",
    Role.ADMIN: "is_staff",
    Role.AUDITOR: "is_auditor",
}
READING_METHODS = ("GET", "HEAD")
SIGN_IN_FIELDS = ["password", "password_known_to", "last_login"]


class User(AbstractUser):
    """Roles alone decide what a user may do. Being a superuser adds nothing."""

    is_operator = models.BooleanField(
        _("operator"), default=False, help_text=_("Books and settles deals, and funds accounts.")
    )
    is_supervisor = models.BooleanField(
        _("supervisor"), default=False, help_text=_("Approves, reviews and closes the day.")
    )
    is_staff = models.BooleanField(
        _("administrator"), default=False, help_text=_("Keeps the tables and the users.")
    )
    is_auditor = models.BooleanField(
        _("auditor"), default=False, help_text=_("Reads everything, and changes nothing.")
    )
    password_known_to = models.JSONField(default=list, blank=True, editable=False)
    """These are the names of the other users who could have got in with a password that they typed.

    The user's own change of password does not clear it, since one of them could have made that.
    """
    groups = None  # type: ignore[assignment]
    user_permissions = None  # type: ignore[assignment]
    history = HistoricalRecords(excluded_fields=SIGN_IN_FIELDS, bases=[Approvable])

    class Meta:
        ordering = ["username"]
        verbose_name = _("user")
        verbose_name_plural = _("users")

    def save(self, *args: Any, **kwargs: Any) -> None:
        # Signing in edits nothing that the history keeps.
        if set(kwargs.get("update_fields") or ["all"]) <= set(SIGN_IN_FIELDS):
            self.skip_history_when_saving = True
        try:
            super().save(*args, **kwargs)
        finally:
            self.__dict__.pop("skip_history_when_saving", None)

    @property
    def roles(self) -> list[Role]:
        return [role for role in Role if self.has_role(role)]

    def has_role(self, role: Role) -> bool:
        return self.is_active and getattr(self, ROLE_FIELDS[role])

    def roles_for(self, method: str) -> set[Role]:
        """Return the roles that count in an HTTP request. An auditor's counts only for reading."""
        return {role for role in self.roles if role != Role.AUDITOR or method in READING_METHODS}

    @property
    def usable_by(self) -> set[str]:
        return {self.username, *self.password_known_to}

    @property
    def oversees(self) -> bool:
        return self.has_role(Role.SUPERVISOR) or self.has_role(Role.AUDITOR)

    def has_perm(self, perm: str, obj: Any = None) -> bool:
        is_to_view = perm.partition(".")[2].startswith("view_")
        return self.has_role(Role.ADMIN) or (is_to_view and self.has_role(Role.AUDITOR))

    def has_module_perms(self, app_label: str) -> bool:
        return self.has_role(Role.ADMIN) or self.has_role(Role.AUDITOR)


class Token(models.Model):
    """A key to the HTTP API. Only its hash is kept."""

    user = models.ForeignKey(User, models.PROTECT, verbose_name=_("user"), related_name="tokens")
    prefix = models.CharField(_("begins with"), max_length=12)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(_("created"), default=timezone.now)
    revoked_at = models.DateTimeField(_("revoked"), null=True, blank=True)

    class Meta:
        ordering = ["-id"]
        verbose_name = _("API token")
        verbose_name_plural = _("API tokens")

    def __str__(self) -> str:
        return f"{self.prefix}…"


class Credential(models.TextChoices):
    PASSWORD = "password", _("Password")
    AUTHENTICATOR = "authenticator", _("Authenticator app")


class Reset(models.Model):
    """A reset takes away a user's password or authenticator, with a supervisor's approval.

    A request names only the user and the credential. The rest is filled in when it is approved.
    """

    user = models.ForeignKey(User, models.PROTECT, verbose_name=_("user"), related_name="resets")
    credential = models.CharField(_("what is reset"), max_length=13, choices=Credential)
    request_number = models.BigIntegerField(null=True, unique=True)
    asked_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    approved_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    approved_at = models.DateTimeField(null=True)
    expires_at = models.DateTimeField(null=True)
    """The link and the code work until then. Using them or issuing others brings it forward."""
    wrong_codes = models.PositiveSmallIntegerField(default=0)
    old_password = models.CharField(max_length=128, blank=True)
    """Its hash is kept until the user is told, so that whoever types it learns why it fails."""
    is_told = models.BooleanField(default=False)

    class Meta:
        verbose_name = _("sign-in reset")
        verbose_name_plural = _("sign-in resets")

    def __str__(self) -> str:
        return str(self.user)


class AuditKind(models.TextChoices):
    DEAL = "deal", _("Deals")
    TRANSFER = "transfer", _("Deposits and withdrawals")
    CORRECTION = "correction", _("Corrections")
    TENDER = "tender", _("Tenders")
    OPENING = "opening", _("The opening book")
    APPROVAL = "approval", _("Approvals")
    REVIEW = "review", _("Reviews")
    RECONCILING = "reconcile", _("Reconciling")
    CLOSE = "close", _("Closes")
    ACCESS = "access", _("Sign-ins and access")
    TABLE = "table", _("Table edits")


class AuditRecord(Approvable, Guarded):
    at = models.DateTimeField(_("when"), default=timezone.now)
    actor = models.ForeignKey(
        User, models.PROTECT, verbose_name=_("who"), null=True, related_name="+"
    )
    kind = models.CharField(_("kind"), max_length=10, choices=AuditKind)
    action = models.CharField(_("action"), max_length=30)
    table = models.CharField(_("table"), max_length=40, blank=True)
    subject = models.CharField(_("subject"), max_length=200, blank=True)
    deal_number = models.BigIntegerField(_("deal"), null=True)
    changes = models.JSONField(_("changes"), default=list)
    note = models.TextField(_("note"), blank=True)
    from_shell = models.BooleanField(default=shell.is_at_work)
    """A command on the server did it, under whatever name it was given."""

    class Meta:
        indexes = [
            models.Index(fields=["at", "id"], name="audit_by_time"),
            models.Index(fields=["deal_number"], name="audit_by_deal"),
        ]
