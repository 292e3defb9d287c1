"""A first guess at what each injection is, from what its file says. The analyst confirms every row."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from analyses.models.batches import Batch
from analyses.models.methods import MethodVersion
from analyses.models.runs import Run
from analyses.models.sequences import Injection
from analyses.models.standards import StandardSolution
from analyses.models.suitability import StandardsRule
from analyses.services.sequences.new_solutions import substances_of
from fpqc.formats.names import name_key
from fpqc.web.base.recent_choices import latest

Purpose = Injection.Purpose
_MOST_OPEN_LOTS = 5000
_WORDS = {
    Purpose.BLANK: r"空白|溶剂|(?<![a-z])(blank|blk|solvent)(?![a-z])",
    Purpose.SUITABILITY: r"适用性|适应性|(?<![a-z])(sst|suitability|suit)(?![a-z])",
    Purpose.STANDARD: r"对照|标准|混标|(?<![a-z])(std|standard|ref|cal)(?![a-z])",
}
_REPLICATE_SUFFIX = re.compile(r"(?<=\w)[-_ #.]+(?:(?:inj|rep)[-_ ]?)?(?:\d{1,2}|[a-f])$", re.IGNORECASE)
# As in CS261201-1-2: the lot, the preparation and the injection.
_BOTH_NUMBERS = re.compile(r"(?P<lot>.*[^-_ #.])[-_ #.]+0?(?P<preparation>[1-9])[-_ #.]+0?[1-9]")
# Four digits or more that are not just the year of a date.
_LIKE_A_LOT = re.compile(r"(?!(?:19|20)\d\d(?!\d))\d{4}")


def suggest_rows(version: MethodVersion | None, runs: Sequence[Run]) -> list[dict[str, Any]]:
    """Values for the import table, in the order of `runs`."""
    batches = _open_batches().filter(product=version.method.product if version else None)
    lots = list(batches.values_list("lot_number", flat=True))
    solutions = _latest_solutions()
    rows, samples = [], []
    weighed = {one.pk for one in substances_of(version)} if version and StandardsRule.of(version) else None
    for run in runs:
        solution = _named_in(run.name, [solution.name for solution in solutions])
        purpose = guess_purpose(run.name, bool(solution))
        row: dict[str, Any] = {
            "run": run.pk,
            "purpose": purpose,
            "preparation": 1,
            **suggest_preparation(version, run),
        }
        if purpose == Purpose.SAMPLE:
            samples.append((run.name, row))
        elif solution and purpose != Purpose.BLANK:
            named = (
                one
                for one in solutions
                if one.name == solution and (weighed is None or _is_fresh(one, run, weighed))
            )
            row |= {"standard": found.pk} if (found := next(named, None)) else {}
        rows.append(row)
    read = _lots_and_preparations(version, [name for name, _row in samples], lots)
    for (_name, row), (lot, preparation) in zip(samples, read, strict=True):
        row |= {"lot_number": lot, "preparation": preparation}
    return rows


def solution_name(run: Run) -> str:
    """What a standard's run calls its solution: STD2 for STD2-1."""
    return _stem(run.name)[:100].strip()


def suggest_version(runs: Iterable[Run]) -> MethodVersion | None:
    """The one method that can be meant, if every sample names a registered lot of the same product."""
    products = defaultdict(set)
    for lot, product in _open_batches().values_list("lot_number", "product")[:_MOST_OPEN_LOTS]:
        products[lot].add(product)
    solutions = [solution.name for solution in _latest_solutions()]
    samples = (
        run.name
        for run in runs
        if guess_purpose(run.name, bool(_named_in(run.name, solutions))) == Purpose.SAMPLE
    )
    named = {product for name in samples for product in products.get(_named_in(name, products), [None])}
    if len(named) != 1 or None in named:
        return None
    versions = list(
        MethodVersion.objects.filter(state=MethodVersion.State.APPROVED, method__product__in=named)
    )
    return versions[0] if len(versions) == 1 else None


def guess_purpose(name: str, names_a_solution: bool = False) -> Purpose:
    found = (purpose for purpose, words in _WORDS.items() if re.search(words, name_key(name)))
    return next(found, Purpose.STANDARD if names_a_solution else Purpose.SAMPLE)


def suggest_preparation(version: MethodVersion | None, run: Run) -> dict[str, Decimal | None]:
    """A weight is never assumed: it comes from the file or from the analyst."""
    if version is None:
        return {"injection_volume_ul": run.injection_volume_ul}
    # Data systems write 1 where nobody entered an amount.
    stated = run.sample_amount if run.sample_amount != 1 else None
    counted = None if version.amount_unit == MethodVersion.AmountUnit.GRAM else version.amount
    return {
        "amount": stated or counted,
        "final_volume_ml": version.final_volume_ml,
        "dilution": version.dilution,
        "injection_volume_ul": run.injection_volume_ul or version.injection_volume_ul,
    }


def _open_batches() -> QuerySet[Batch]:
    return Batch.objects.filter(voided=False, state__in=(Batch.State.REGISTERED, Batch.State.IN_TEST))


def _latest_solutions() -> list[StandardSolution]:
    """Those that the import table offers. Of two with one name, the later is meant."""
    return list(latest(StandardSolution.objects.all()).order_by("-prepared_on", "-pk"))


def _named_in(name: str, candidates: Iterable[str]) -> str:
    """The longest candidate that stands in the name as a whole word."""
    plain = name_key(name)
    inside = (candidate for candidate in candidates if name_key(candidate) in plain)
    found = (c for c in inside if re.search(rf"(?<![a-z0-9]){re.escape(name_key(c))}(?![a-z0-9])", plain))
    return max(found, key=len, default="")


def _is_fresh(solution: StandardSolution, run: Run, substance_ids: set[int]) -> bool:
    """Where standards are weighed for each sequence, last week's STD1 must not stand in for today's."""
    if solution.prepared_on != run.acquired_on and solution.injections.exists():
        return False
    weighings = solution.components.filter(voided=False).select_related("lot")
    return any(substance_ids.intersection(one.lot.percent_by_substance) for one in weighings)


def _lots_and_preparations(
    version: MethodVersion | None, names: Sequence[str], lots: Sequence[str]
) -> Iterator[tuple[str, int]]:
    """More names with one stem than a batch has injections are several batches, which must not be averaged."""
    wanted = _injections_wanted(version)
    stems = Counter(map(_stem, names))
    numbered = Counter(match["lot"] for name in names if (match := _BOTH_NUMBERS.fullmatch(_plain(name))))
    seen: dict[str, list[str]] = defaultdict(list)
    for name in names:
        lot, both = _named_in(name, lots), _BOTH_NUMBERS.fullmatch(_plain(name))
        if both and (
            _named_in(both["lot"], [lot])
            if lot
            else _LIKE_A_LOT.search(both["lot"]) or 1 < numbered[both["lot"]] <= wanted
        ):
            yield lot or both["lot"][:100].strip(), int(both["preparation"])
            continue
        lot = lot or (_stem(name) if wanted > 1 and stems[_stem(name)] <= wanted else name)[:100].strip()
        # A data system repeats a vial's name for each injection from it.
        if name not in seen[lot] or name_key(_stem(name)) != name_key(lot):
            seen[lot].append(name)
            yield lot, len(seen[lot])
        else:
            yield lot, seen[lot].index(name) + 1


def _injections_wanted(version: MethodVersion | None) -> int:
    if version is None:
        return 1
    preparations = version.assays.filter(voided=False).values_list("preparations", flat=True)
    return max([version.injections_per_batch, *preparations])


def _plain(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip()


def _stem(name: str) -> str:
    return _REPLICATE_SUFFIX.sub("", name)
