"""The real settings, in a scratch folder. DATABASE_URL and REDIS_URL choose the servers, as they do for the site."""

import atexit
import os
import shutil
import tempfile

os.environ["FPQC_DATA_DIR"] = _scratch = tempfile.mkdtemp(prefix="fpqc-tests-")
os.environ["FPQC_QUEUE"] = f"fpqc-tests-{os.getpid()}"
os.environ["FPQC_TIME_ZONE"] = "Asia/Shanghai"
os.environ.pop("FPQC_KEY_DIR", None)
atexit.register(shutil.rmtree, _scratch, ignore_errors=True)

from tests.support.site_settings import *  # noqa: E402, F403
from tests.support.site_settings import DATABASES, FPQC_DATA_DIR  # noqa: E402

# A file and not memory, so that SQLite locks as it does in use.
_on_sqlite = DATABASES["default"]["ENGINE"].endswith("sqlite3")
DATABASES["default"]["TEST"] = {
    "NAME": str(FPQC_DATA_DIR / "test.sqlite3") if _on_sqlite else f"fpqc_test_{os.getpid()}"
}
WHITENOISE_AUTOREFRESH = True  # spares every test client a scan of the static files
