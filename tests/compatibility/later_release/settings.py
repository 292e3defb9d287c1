import os

from analyses.decisions import DECISIONS
from fpqc.formats.versions import READERS
from fpqc.science.versions import CALCULATIONS
from fpqc.settings import *  # noqa: F403
from fpqc.settings import INSTALLED_APPS

for versions in (READERS, CALCULATIONS, DECISIONS):
    versions.rows[versions.newest + 1] = versions[versions.newest]
INSTALLED_APPS.append("tests.compatibility.later_release")
MIGRATION_MODULES = {"analyses": os.environ["LATER_MIGRATIONS"]}
