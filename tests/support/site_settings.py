"""The real settings, less two waits that no test is about: a slow password hash, and syncing to the disk."""

from tests.support.durable_settings import *  # noqa: F403
from tests.support.durable_settings import DATABASES

_options = DATABASES["default"]["OPTIONS"]
if "init_command" in _options:
    _options["init_command"] += "; PRAGMA synchronous=OFF"
else:
    _options["options"] = f"{_options.get('options', '')} -c synchronous_commit=off"
