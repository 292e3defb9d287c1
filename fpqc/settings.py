"""One set of settings for both ways to run; the environment chooses. See docs/operator.md."""

import secrets
from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path

import environ
from tzlocal import get_localzone_name

from fpqc.secrets_store import read_or_create

env = environ.Env()
PACKAGE_DIR = Path(__file__).resolve().parent

FPQC_DATA_DIR = Path(env.str("FPQC_DATA_DIR", "") or "~/fpqc-data").expanduser().resolve()
FPQC_DATA_DIR.mkdir(parents=True, exist_ok=True, mode=0o700)
FPQC_KEY_DIR = Path(env.str("FPQC_KEY_DIR", "") or FPQC_DATA_DIR / "keys")
FPQC_EMBEDDED_WORKER = not env.str("REDIS_URL", "")
# A running job that shows no progress for this long is taken from its worker.
FPQC_JOB_SILENCE_SECONDS = env.int("FPQC_JOB_SILENCE_SECONDS", 120)

DEBUG = False
SECRET_KEY = read_or_create(FPQC_KEY_DIR / "session-secret", lambda: secrets.token_hex(40).encode()).decode()
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *env.list("FPQC_ALLOWED_HOSTS", default=[])]

INSTALLED_APPS = [
    "analyses",
    "fpqc.audit",
    "fpqc.site.SiteConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "axes",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "fpqc.middleware.content_security_policy",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "fpqc.middleware.refuse_null_characters",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "fpqc.audit.middleware.SessionRules",
    "fpqc.audit.middleware.RefusalPage",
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
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]
FORM_RENDERER = "django.forms.renderers.TemplatesSetting"

if env.str("DATABASE_URL", ""):
    DATABASES = {"default": env.db("DATABASE_URL")}
else:
    DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": FPQC_DATA_DIR / "fpqc.sqlite3"}}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["OPTIONS"] = {
        # A deferred transaction that starts to write fails at once if another is writing.
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
        # Without recursive triggers, INSERT OR REPLACE would get past the guards on deletion.
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA recursive_triggers=ON",
    }
else:
    DATABASES["default"] |= {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_USER_MODEL = "audit.User"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
FPQC_IDLE_MINUTES = min(max(env.int("FPQC_IDLE_MINUTES", 30), 1), 480)
FPQC_PASSWORD_DAYS = env.int("FPQC_PASSWORD_DAYS", 0)  # 0: passwords do not expire
SESSION_EXPIRE_AT_BROWSER_CLOSE = True
LOGIN_URL = "admin:login"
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
SILENCED_SYSTEM_CHECKS = ["axes.W006"]

LANGUAGE_CODE = env.str("FPQC_LANGUAGE", "en")
LANGUAGES = [("en", "English"), ("zh-hans", "简体中文")]
TIME_ZONE = env.str("FPQC_TIME_ZONE", "") or get_localzone_name() or "UTC"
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

CELERY_BROKER_URL = env.str("REDIS_URL", "") or "memory://"
CELERY_BROKER_TRANSPORT_OPTIONS = (
    {"polling_interval": 0.05} if FPQC_EMBEDDED_WORKER else {"socket_connect_timeout": 2, "max_retries": 0}
)
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_DEFAULT_QUEUE = env.str("FPQC_QUEUE", "fpqc")
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
# With a limit, the in-memory transport pauses for seconds between tasks.
CELERY_WORKER_PREFETCH_MULTIPLIER = 0 if FPQC_EMBEDDED_WORKER else 1

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": env.str("FPQC_LOG_LEVEL", "WARNING")},
    "loggers": {"waitress.queue": {"level": "ERROR"}, "axes": {"level": "ERROR"}},
}
