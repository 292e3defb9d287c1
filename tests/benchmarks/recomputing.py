"""`verify --recompute` on one simulated assay sequence: python -m tests.benchmarks.recomputing"""

import time

from tests.benchmarks.scratch import scratch_site

SIZES, EVERY = (20, 200), 5


def seconds_for(size, folder):
    """Less what the method's own records cost, which would flatter the ratio."""
    from django.db import transaction

    from analyses.services.oversight.verification import verify_site
    from tests.support.assay_lab import Root
    from tests.support.lab import Lab

    def timed():
        started = time.process_time()
        report = verify_site(None, recompute=True)
        assert not report.findings
        return time.process_time() - started, report.counts["verdicts_recomputed"]

    block = transaction.atomic()
    block._from_testcase = True  # inside which a signature may be made
    with block:
        root = Root(Lab(folder)).with_assay(preparations=1).approved()
        empty, _none = min(timed() for _ in range(3))
        root.verdict([root.sample_row(f"L{n}") if n % EVERY else root.standard_row() for n in range(size)])
        seconds, verdicts = min(timed() for _ in range(3))
        assert verdicts == size - size // EVERY
        transaction.set_rollback(True)
    return seconds - empty


def main():
    with scratch_site() as site:
        small, large = (seconds_for(size, site.data_dir) for size in SIZES)
    print(
        f"{SIZES[0]} injections: {small:.2f} s; {SIZES[1]}: {large:.2f} s; ratio {large / small:.1f} (target 12)"
    )


if __name__ == "__main__":
    main()
