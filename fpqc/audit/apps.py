from django.apps import AppConfig
from django.contrib.auth.signals import user_logged_in, user_logged_out, user_login_failed
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate, pre_migrate
from django.utils.translation import gettext_lazy as _


class AuditConfig(AppConfig):
    name = "fpqc.audit"
    verbose_name = _("Oversight")

    def ready(self) -> None:
        from axes.signals import user_locked_out

        from fpqc.audit import logins, text_search, triggers

        pre_migrate.connect(triggers.drop_before_migrating, sender=self)
        post_migrate.connect(triggers.install_after_migrating, sender=self)
        post_migrate.connect(text_search.install_indexes, sender=self)
        connection_created.connect(text_search.teach_sqlite)
        user_logged_in.connect(logins.record_login)
        user_logged_out.connect(logins.record_logout)
        user_login_failed.connect(logins.record_failure)
        user_locked_out.connect(logins.record_lock_out)
