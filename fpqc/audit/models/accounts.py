"""People and their roles."""

import unicodedata
from typing import Any, ClassVar

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.hashers import check_password, make_password
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models.functions import Lower
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from fpqc.audit import directory
from fpqc.audit.fields import CanonicalJSONField
from fpqc.audit.models.record import GuardedQuerySet, Record


class Role(models.TextChoices):
    ANALYST = "analyst", _("Analyst")
    REVIEWER = "reviewer", _("Reviewer")
    RELEASER = "releaser", _("Releaser")
    AUDITOR = "auditor", _("Auditor")
    ADMINISTRATOR = "administrator", _("Administrator")


def _as_printed(name: str) -> str:
    return (
        "".join(letter for letter in unicodedata.normalize("NFKC", name).casefold() if letter.isalnum())
        or name
    )


class UserManager(BaseUserManager["User"]):
    def get_queryset(self) -> models.QuerySet["User"]:
        return GuardedQuerySet(self.model, using=self._db)

    def create_superuser(self, username: str, password: str | None = None, **other: Any) -> "User":
        """For `createsuperuser`. Nobody stands above the roles, so this makes a plain administrator."""
        from fpqc.audit.accounts import create_from_console

        return create_from_console(
            username, other.get("full_name", username), [Role.ADMINISTRATOR], make_password(password)
        )


class User(Record, AbstractBaseUser):
    username = models.CharField(
        _("user name"), max_length=150, unique=True, validators=[UnicodeUsernameValidator()]
    )
    full_name = models.CharField(_("full name"), max_length=150, help_text=_("Shown on every signature."))
    roles = CanonicalJSONField(_("roles"), default=list)
    is_active = models.BooleanField(_("active"), default=True, editable=False)
    password_set_at = models.DateTimeField(_("password chosen"), default=timezone.now, editable=False)
    in_directory = models.BooleanField(
        _("password is the directory's"),
        default=False,
        help_text=_("The person logs in and signs with their password of the company's directory."),
    )
    last_login = None  # logins are in the history

    USERNAME_FIELD = "username"
    digested_fields = ("password",)
    objects: ClassVar[UserManager] = UserManager()

    class Meta(Record.Meta):
        verbose_name, verbose_name_plural = _("account"), _("accounts")
        ordering = ["username"]
        constraints = [
            models.UniqueConstraint(
                Lower("username"),
                name="username_in_any_case",
                violation_error_message=_("This user name is taken. Names are never used again."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.full_name} ({self.username})"

    def clean(self) -> None:
        super().clean()
        if not set(self.roles) <= set(Role.values):
            raise ValidationError(_("There is no such role."))
        if len(self.roles) > 1 and {Role.AUDITOR, Role.ADMINISTRATOR} & set(self.roles):
            raise ValidationError(_("An auditor or an administrator can hold no other role."))
        if self.in_directory and Role.ADMINISTRATOR in self.roles:
            raise ValidationError(
                _("An administrator keeps a password in fpqc, to get in while the directory is down.")
            )
        self._refuse_namesake()

    def _refuse_namesake(self) -> None:
        """Namesakes that are stored already stay, and can still change their roles and passwords."""
        names = dict(User.objects.values_list("pk", "full_name"))
        if names.pop(self.pk, None) != self.full_name and _as_printed(self.full_name) in map(
            _as_printed, names.values()
        ):
            cause = _("Another account has this name. Add something that tells the two apart on a signature.")
            raise ValidationError(cause)

    def check_password(self, raw_password: str | None) -> bool:
        if self.in_directory:
            return directory.accepts(self.username, raw_password or "")
        # Django's own would save a stronger hash on the side, with no history.
        return check_password(raw_password, self.password)

    def password_has_expired(self) -> bool:
        age_days = (timezone.now() - self.password_set_at).days
        return not self.in_directory and 0 < settings.FPQC_PASSWORD_DAYS <= age_days

    def has_role(self, *roles: str) -> bool:
        return self.is_active and any(role in self.roles for role in roles)

    def get_roles_display(self) -> str:
        return ", ".join(str(role.label) for role in Role if role in self.roles)

    def get_short_name(self) -> str:
        return self.full_name

    # The admin site asks these. Roles decide everything, so no Django permission is ever held.
    @property
    def is_staff(self) -> bool:
        return self.is_active

    def has_perm(self, perm: str, obj: Any = None) -> bool:
        return False

    def has_module_perms(self, app_label: str) -> bool:
        return self.is_active
