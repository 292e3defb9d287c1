"""One set of settings for both ways to run; the environment chooses. See docs/operator.md."""

import gc
import re
import secrets
import ssl
import sys
from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path

import environ
from tzlocal import get_localzone_name

from fpqc.runtime import environment
from fpqc.runtime.secrets_store import make_private_folder, read_or_create

# Django makes many small objects, and at Python's default the collector takes a twentieth of the time.
gc.set_threshold(20_000, 20, 20)

env = environ.Env()
PACKAGE_DIR = Path(__file__).resolve().parent

FPQC_DATA_DIR = Path(env.str("FPQC_DATA_DIR", "") or "~/fpqc-data").expanduser().resolve()
make_private_folder(FPQC_DATA_DIR)
FPQC_KEY_DIR = Path(env.str("FPQC_KEY_DIR", "") or FPQC_DATA_DIR / "keys")
_database_url = environment.url("DATABASE_URL", "postgres", "postgresql", "sqlite")
_redis_url = environment.url("REDIS_URL", "redis", "rediss", "redis+socket")
FPQC_BACKUP_DIR = Path(folder).expanduser() if (folder := env.str("FPQC_BACKUP_DIR", "").strip()) else None
FPQC_EMBEDDED_WORKER = _redis_url is None
# A running job that shows no progress for this long is taken from its worker.
FPQC_JOB_SILENCE_SECONDS = environment.whole_number("FPQC_JOB_SILENCE_SECONDS", 120, least=1)
# A writer waits this long for another, and then gets a page that says so.
FPQC_LOCK_SECONDS = environment.whole_number("FPQC_LOCK_SECONDS", 60, least=1)

DEBUG = False
SECRET_KEY = read_or_create(FPQC_KEY_DIR / "session-secret", lambda: secrets.token_hex(40).encode()).decode()
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *env.list("FPQC_ALLOWED_HOSTS", default=[])]

# Behind a proxy: the address that users type. The proxy alone is believed about who they are.
_public_url = environment.site_url("FPQC_PUBLIC_URL")
FPQC_PUBLIC_URL = f"{_public_url.scheme}://{_public_url.netloc.lower()}" if _public_url else ""
FPQC_PROXY_ADDRESS = env.str("FPQC_PROXY_ADDRESS", "") or "127.0.0.1"
if _public_url:
    ALLOWED_HOSTS.append(re.sub(r":\d+$", "", _public_url.netloc))
    CSRF_TRUSTED_ORIGINS = [FPQC_PUBLIC_URL]
# Without a proxy: the site's own certificate, and its key if that is in a file apart.
FPQC_TLS_CERTIFICATE, FPQC_TLS_KEY = map(environment.file, ("FPQC_TLS_CERTIFICATE", "FPQC_TLS_KEY"))
if FPQC_TLS_CERTIFICATE or FPQC_PUBLIC_URL.startswith("https"):
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = True
if _public_url and _public_url.scheme == "https":
    SECURE_SSL_REDIRECT, SECURE_SSL_HOST = True, _public_url.netloc
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

INSTALLED_APPS = [
    "analyses",
    "fpqc.audit",
    "fpqc.web.site.SiteConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "axes",
]
MIDDLEWARE = [
    "fpqc.web.health.health_endpoint",
    "fpqc.web.middleware.log_requests",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "fpqc.web.middleware.content_security_policy",
    "fpqc.web.outage_pages.outage_pages",
    "fpqc.web.session_middleware.Sessions",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "fpqc.web.middleware.refuse_null_characters",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "fpqc.web.session_middleware.SessionRules",
    "fpqc.web.session_middleware.RefusalPage",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "fpqc.urls"
WSGI_APPLICATION = "fpqc.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # A wheel carries the templates inside the package; a checkout has them beside it.
        "DIRS": [PACKAGE_DIR / "templates", PACKAGE_DIR.parent / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "libraries": {"records": "fpqc.web.template_tags"},
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]
FORM_RENDERER = "django.forms.renderers.TemplatesSetting"

if _database_url:
    DATABASES = {"default": env.db_url_config(env.str("DATABASE_URL").strip())}
else:
    DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": FPQC_DATA_DIR / "fpqc.sqlite3"}}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["OPTIONS"] = {
        # A deferred transaction that starts to write fails at once if another is writing.
        "transaction_mode": "IMMEDIATE",
        "timeout": FPQC_LOCK_SECONDS,
        # Without recursive triggers, INSERT OR REPLACE would get past the guards on deletion.
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA recursive_triggers=ON",
    }
else:
    DATABASES["default"] |= {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
    # A server that vanishes from the network must give an error, and not a wait without end.
    _patience = {
        "connect_timeout": 10,
        "keepalives_idle": 30,
        "keepalives_interval": 5,
        "tcp_user_timeout": 60_000,
    }
    DATABASES["default"]["OPTIONS"] = _patience | DATABASES["default"].get("OPTIONS", {})
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_USER_MODEL = "audit.User"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
FPQC_IDLE_MINUTES = min(max(environment.whole_number("FPQC_IDLE_MINUTES", 30), 1), 480)
FPQC_PASSWORD_DAYS = environment.whole_number("FPQC_PASSWORD_DAYS", 0)  # 0: passwords do not expire
SESSION_EXPIRE_AT_BROWSER_CLOSE = True
LOGIN_URL = LOGOUT_REDIRECT_URL = "admin:login"
LOGIN_REDIRECT_URL = "admin:index"
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=30)
AXES_RESET_ON_SUCCESS = True
AXES_LOCKOUT_TEMPLATE = "audit/locked_out.html"
AXES_ENABLE_ADMIN = False
AXES_DISABLE_ACCESS_LOG = True
AXES_VERBOSE = False
# Laboratory computers are shared, so the account is locked and not the address.
AXES_LOCKOUT_PARAMETERS = ["username"]
# A name that is no account's is often a password, typed into the wrong box.
AXES_USERNAME_CALLABLE = "fpqc.audit.logins.name_to_count"
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
SILENCED_SYSTEM_CHECKS = ["axes.W006"]
FPQC_SECOND_FACTOR_ROLES = environment.choices(
    "FPQC_SECOND_FACTOR_ROLES", ("analyst", "reviewer", "releaser", "auditor", "administrator")
)
FPQC_LDAP_URL = environment.url("FPQC_LDAP_URL", "ldaps", "ldap")
FPQC_LDAP_USER = env.str("FPQC_LDAP_USER", "").strip()
FPQC_LDAP_CA_FILE = environment.file("FPQC_LDAP_CA_FILE")
if FPQC_LDAP_URL and not ("{username}" in FPQC_LDAP_USER and find_spec("ldap3")):
    raise SystemExit(
        "fpqc: FPQC_LDAP_URL needs the package ldap3, and an FPQC_LDAP_USER that holds {username}."
    )

LANGUAGES = [("en", "English"), ("zh-hans", "简体中文")]
LANGUAGE_CODE = environment.choice("FPQC_LANGUAGE", "en", dict(LANGUAGES))
TIME_ZONE = environment.time_zone("FPQC_TIME_ZONE") or get_localzone_name() or "UTC"
LANGUAGE_COOKIE_AGE = 365 * 24 * 3600
USE_TZ = True
FORMAT_MODULE_PATH = "fpqc.date_formats"

STATIC_URL = "/static/"
_plotly = find_spec("plotly")
STATICFILES_DIRS = [("plotly", Path(str(_plotly and _plotly.origin)).parent / "package_data")]
WHITENOISE_USE_FINDERS = True

# A sequence of some hundred injections is one form.
DATA_UPLOAD_MAX_NUMBER_FILES = 1000
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000

CELERY_BROKER_URL = env.str("REDIS_URL", "").strip() or "memory://localhost"
CELERY_BROKER_TRANSPORT_OPTIONS = (
    {"polling_interval": 0.05}
    if FPQC_EMBEDDED_WORKER
    else {"socket_connect_timeout": 2, "socket_timeout": 10, "max_retries": 0}
)
if _redis_url and _redis_url.scheme == "rediss" and "ssl_cert_reqs" not in _redis_url.query:
    # Celery's default is to accept any certificate.
    CELERY_BROKER_USE_SSL = {
        "ssl_cert_reqs": ssl.CERT_REQUIRED,
        "ssl_check_hostname": True,
        "ssl_ca_certs": environment.file("FPQC_REDIS_CA_FILE"),
    }
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_DEFAULT_QUEUE = env.str("FPQC_QUEUE", "fpqc")
CELERY_TASK_IGNORE_RESULT = True
# Silence ends a job far sooner. This also ends one that reports progress for ever.
CELERY_TASK_TIME_LIMIT = 12 * 3600
# Changes nothing for tasks that are acknowledged early, as ours are, but Celery warns without it.
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = True
# Prefork does not work on Windows.
CELERY_WORKER_POOL = "threads" if sys.platform == "win32" else "prefork"
# With a limit, the in-memory transport pauses for seconds between tasks.
CELERY_WORKER_PREFETCH_MULTIPLIER = 0 if FPQC_EMBEDDED_WORKER else 1

_log_level = environment.choice("FPQC_LOG_LEVEL", "WARNING", ("DEBUG", "INFO", "WARNING", "ERROR"))
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "discreet": {
            "()": "fpqc.runtime.logs.DiscreetFormatter",
            "known_secrets": [SECRET_KEY, *environment.passwords_in(_database_url, _redis_url)],
        }
    },
    "handlers": {
        "console": {"class": "logging.StreamHandler", "formatter": "discreet", "level": _log_level},
        "file": {
            "()": "fpqc.runtime.logs.SharedFileHandler",
            "formatter": "discreet",
            "path": FPQC_DATA_DIR / "logs" / "fpqc.log",
        },
    },
    "root": {"handlers": ["console", "file"], "level": _log_level},
    "loggers": {
        **{name: {"level": "DEBUG" if _log_level == "DEBUG" else "INFO"} for name in ("fpqc", "analyses")},
        **{name: {"level": "ERROR"} for name in ("waitress.queue", "axes")},
    },
}
