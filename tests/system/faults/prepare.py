"""Fills an empty site with what the tests start from: `python -m tests.system.faults.prepare`."""

import os

import django

USERS_OF_A_ROLE = 10
LOTS = [f"L{number}" for number in range(200)]
BAD_LOTS = ["crash", "hang"]


def prepare():
    from django.conf import settings

    from analyses.management.serving import prepare_database
    from fpqc.audit import history
    from fpqc.audit.models import Role
    from tests.support.lab import HERB, Lab

    prepare_database()
    lab = Lab(settings.FPQC_DATA_DIR)
    for number in range(USERS_OF_A_ROLE):
        lab.account(f"analyst{number}", Role.ANALYST)
        lab.account(f"reviewer{number}", Role.REVIEWER)
    lab.test(lab.version, {f"tested{number}": HERB for number in range(USERS_OF_A_ROLE)})
    with history.writing():
        for lot in LOTS + BAD_LOTS:
            lab.run(lot, HERB)


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "fpqc.settings"
    django.setup()
    prepare()
