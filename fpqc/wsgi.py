import os

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "fpqc.settings")
application = get_wsgi_application()

from fpqc.audit.proof.schema import stop_if_ahead  # noqa: E402  (it needs Django set up)

stop_if_ahead()
