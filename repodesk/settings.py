"""Django settings. docs/deploying.md lists the environment variables that change them."""

import os
from datetime import timedelta
from pathlib import Path

import django_stubs_ext
from django.utils.functional import lazy

from deals.core import request_id
from repodesk import environment

# Lets annotations such as ModelAdmin[Bank] run.
django_stubs_ext.monkeypatch()

PACKAGE_DIR = Path(__file__).resolve().parent
# A wheel holds templates/ and static/ inside the package; a checkout holds them beside it.
ASSETS_DIR = PACKAGE_DIR if (PACKAGE_DIR / "templates").is_dir() else PACKAGE_DIR.parent

IS_DEMO = environment.flag("REPODESK_DEMO")
DATA_DIR = environment.data_dir(demo=IS_DEMO)
DEBUG = environment.flag("REPODESK_DEBUG")
SECRET_KEY = lazy(environment.secret_key, str)(DATA_DIR)
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *environment.names("REPODESK_HOSTS")]

DATABASES = {
    "default": environment.database(DATA_DIR, None if IS_DEMO else os.environ.get("DATABASE_URL"))
}
LOCK_TIMEOUT_SECONDS = environment.LOCK_TIMEOUT_SECONDS
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

PAGE_APPS = ["bootstrap", "crispy_forms", "django_filters", "django_htmx", "ninja"]
INSTALLED_APPS = [
    "deals",
    "deals.ledger",
    "deals.reference",
    "deals.staff",
    "django.contrib.admin.apps.SimpleAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "axes",
    "django_otp",
    "django_otp.plugins.otp_totp",
    "simple_history",
    *PAGE_APPS,
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "deals.web.middleware.LogMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "deals.web.middleware.LimitsMiddleware",
    "deals.web.middleware.SoundnessMiddleware",
    "deals.web.sessions.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_otp.middleware.OTPMiddleware",
    "deals.web.access.AccessMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "simple_history.middleware.HistoryRequestMiddleware",
    "axes.middleware.AxesMiddleware",
]

ROOT_URLCONF = "repodesk.urls"
WSGI_APPLICATION = "repodesk.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "deals.web.frame.frame",
            ],
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "deals.web.tags",
            ],
        },
    }
]

STATIC_URL = "static/"
STATICFILES_DIRS = [ASSETS_DIR / "static"]
# Served from where they are installed, so there is no collectstatic step to forget.
WHITENOISE_USE_FINDERS = True

AUTH_USER_MODEL = "staff.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
    {
        "NAME": "django.contrib.auth.password_validation.MinimumLengthValidator",
        "OPTIONS": {"min_length": 12},
    },
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "sign-in"
LOGIN_REDIRECT_URL = "today"
# Cookies ignore ports, so a demo beside a real desk needs names of its own.
SESSION_COOKIE_NAME = "repodesk_demo_session" if IS_DEMO else "repodesk_session"
CSRF_COOKIE_NAME = "repodesk_demo_csrf" if IS_DEMO else "repodesk_csrf"
CSRF_FAILURE_VIEW = "deals.web.errors.stale_form"
SESSION_COOKIE_AGE = 60 * environment.number("REPODESK_IDLE_MINUTES", 30, least=2)
SESSION_EXPIRE_AT_BROWSER_CLOSE = True
SESSION_ENGINE = "deals.web.sessions"

AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
# By name and not by address, which axes.W006 asks for: a desk's staff share one address, and
# a guesser can change theirs. The limit on sign-ins a minute is the one that goes by address.
AXES_LOCKOUT_PARAMETERS = ["username"]
SILENCED_SYSTEM_CHECKS = ["axes.W006"]
AXES_LOCKOUT_CALLABLE = "deals.web.views.accounts.locked_out"
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_DISABLE_ACCESS_LOG = True  # The audit trail has it.
AXES_ENABLE_ADMIN = AXES_VERBOSE = False
OTP_TOTP_ISSUER = "Repodesk"
OTP_TOTP_SYNC = False  # A remembered drift would refuse right codes once the phone is put right.

REQUESTS_A_MINUTE = environment.number("REPODESK_RATE_LIMIT", 6000)
XLSX_ROWS = environment.number("REPODESK_XLSX_ROWS", 0)
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "base-uri": ["'none'"],
        "object-src": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

BEHIND_HTTPS_PROXY = environment.flag("REPODESK_HTTPS") and not IS_DEMO
if BEHIND_HTTPS_PROXY:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = ["^healthz$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60
    SECURE_HSTS_INCLUDE_SUBDOMAINS = True
    # Asking browsers to preload a domain is its owner's decision, and takes months to undo.
    SILENCED_SYSTEM_CHECKS += ["security.W021"]

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "filters": {"request_id": {"()": lambda: request_id.add_to_record}},
    "formatters": {"line": {"format": "%(asctime)s %(levelname)s %(request_id)s %(message)s"}},
    "handlers": {
        "stderr": {"class": "logging.StreamHandler", "filters": ["request_id"], "formatter": "line"}
    },
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "repodesk.requests": {"level": "WARNING" if IS_DEMO else "INFO"},
        "django": {"handlers": [], "level": "WARNING"},
        # The request's own line already gives a refusal's status.
        "django.request": {"level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
        "axes": {"level": "ERROR"},
    },
}

LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("id", "Bahasa Indonesia")]
LANGUAGE_COOKIE_AGE = 365 * 24 * 60 * 60
LOCALE_PATHS = [PACKAGE_DIR / "locale"]
FORMAT_MODULE_PATH = "repodesk.formats"
TIME_ZONE = "Asia/Jakarta"

CRISPY_TEMPLATE_PACK = "fields"
FORM_RENDERER = "django.forms.renderers.TemplatesSetting"
SIMPLE_HISTORY_REVERT_DISABLED = True
SIMPLE_HISTORY_HISTORY_CHANGE_REASON_USE_TEXT_FIELD = True
