from django.apps import AppConfig
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate, pre_migrate
from django.utils.translation import gettext_lazy as _


class LedgerConfig(AppConfig):
    name = "deals.ledger"
    verbose_name = _("Ledger")

    def ready(self) -> None:
        from deals.core import database, guards, write_ahead_log

        connection_created.connect(database.pin_settings)
        connection_created.connect(write_ahead_log.take_over_checkpoints)
        pre_migrate.connect(guards.take_down_guards_to_migrate, sender=self)
        post_migrate.connect(guards.put_up_guards, sender=self)
