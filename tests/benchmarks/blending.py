"""CPU time to plan a blend of simulated lots with 60 peaks, and how it grows from 50 lots to 200."""

import time

import numpy as np

from fpqc.science.blending import Lot, plan_blend


def simulated_cases(count, peaks=60):
    random = np.random.default_rng(2007)
    pattern = random.lognormal(3, 1.2, peaks)
    areas = pattern * random.lognormal(0, 0.35, (count, peaks)) * random.lognormal(0, 0.3, (count, 1))
    lots = [Lot(str(index), row, stock=random.uniform(20, 400)) for index, row in enumerate(areas)]
    exact = random.dirichlet(np.ones(4)) @ areas[:4]
    unlike = pattern * random.lognormal(0, 0.6, peaks)
    return {
        "an exact blend exists": (lots, exact, {}),
        "exact, at most 4 lots": (lots, exact, {"most_lots": 4}),
        "stock binds": (lots, pattern, {"amount": 4000 * count / 200}),
        "stock binds, at most 5 lots": (lots, pattern, {"amount": 1000, "most_lots": 5}),
        "grade I is out of reach": (lots, unlike, {}),
        "out of reach, at most 5 lots": (lots, unlike, {"most_lots": 5}),
    }


def timed(lots, reference, options):
    started = time.process_time()
    return plan_blend(lots, reference, **options), time.process_time() - started


if __name__ == "__main__":
    small = simulated_cases(50)
    timed(*small["grade I is out of reach"])  # loads scipy
    for name, case in simulated_cases(200).items():
        (plan, seconds), (_, base) = timed(*case), timed(*small[name])
        print(
            f"{name:30} {seconds:5.2f} s, {seconds / base:4.1f} × that of 50 lots: grade {plan.grade}, "
            f"d {plan.measures.d:.2f} %, {np.count_nonzero(plan.shares)} lots"
        )
