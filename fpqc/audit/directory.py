"""Checking a password against LDAP or Active Directory, always over TLS. Roles stay in fpqc."""

import logging
import ssl
from contextlib import suppress

from django.conf import settings
from django.utils.translation import gettext as _

from fpqc.audit.errors import Refusal

logger = logging.getLogger(__name__)

_PATIENCE_SECONDS = 10
_WRONG_CREDENTIALS = 49


def accepts(username: str, password: str) -> bool:
    """Raises a `Refusal` where the directory cannot say, which counts as no wrong password."""
    if not password:
        return False  # a directory takes that for an anonymous login, and accepts it
    if not (url := settings.FPQC_LDAP_URL):
        raise _unanswered("FPQC_LDAP_URL is not set")
    import ldap3
    from ldap3.core.exceptions import LDAPException
    from ldap3.utils.dn import escape_rdn

    tls = ldap3.Tls(validate=ssl.CERT_REQUIRED, ca_certs_file=settings.FPQC_LDAP_CA_FILE)
    server = ldap3.Server(
        url.hostname,
        url.port,
        use_ssl=url.scheme == "ldaps",
        tls=tls,
        get_info=ldap3.NONE,
        connect_timeout=_PATIENCE_SECONDS,
    )
    user = settings.FPQC_LDAP_USER.replace("{username}", escape_rdn(username))
    connection = ldap3.Connection(
        server, user, password.encode(), auto_referrals=False, receive_timeout=_PATIENCE_SECONDS
    )
    try:
        connection.open()
        if not server.ssl and not connection.start_tls():
            raise _unanswered("it offers no TLS")
        if not (is_accepted := connection.bind()) and connection.result["result"] != _WRONG_CREDENTIALS:
            raise _unanswered(connection.result["description"])
    except LDAPException as error:
        raise _unanswered(error) from None
    finally:
        with suppress(LDAPException, OSError):
            connection.unbind()
    return bool(is_accepted)


def _unanswered(cause: object) -> Refusal:
    logger.error("The directory cannot check passwords: %s", cause)
    return Refusal(
        _(
            "The company's directory is not answering, so your password cannot be checked. Tell the administrator."
        )
    )
