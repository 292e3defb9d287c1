"""The real settings, with a quick password hash. What a crash must not lose is synced to the disk."""

from fpqc.settings import *  # noqa: F403

PASSWORD_HASHERS = ["tests.support.hashers.QuickHasher"]
