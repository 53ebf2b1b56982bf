from django.apps import AppConfig
from django.contrib.auth import signals as auth_signals
from django.db.models.signals import pre_save
from django.utils.translation import gettext_lazy as _
from simple_history.signals import post_create_historical_record


class StaffConfig(AppConfig):
    name = "deals.staff"
    verbose_name = _("People")

    def ready(self) -> None:
        from axes.signals import user_locked_out

        from deals.staff import access, audit, authenticators

        # Django's sign-in and the table history offer no other hook than these signals.
        auth_signals.user_logged_in.connect(audit.record_sign_in)
        auth_signals.user_logged_out.connect(audit.record_sign_out)
        auth_signals.user_login_failed.connect(audit.record_failed_sign_in)
        user_locked_out.connect(authenticators.record_lock_out)
        post_create_historical_record.connect(audit.record_table_edit)
        # A user is saved by the admin site, by an approval and by the shell.
        pre_save.connect(access.end_access_if_switched, sender=self.get_model("User"))
