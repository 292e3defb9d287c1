"""Correction-factor studies, their ruggedness and the method comparison, through their pages."""

import re
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path
from statistics import fmean, stdev
from unittest import mock

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from analyses.features.assay import services as assay
from analyses.features.assay.models import Assay, ContentLimit
from analyses.features.assay.studies import comparison as method_comparison
from analyses.features.assay.studies import factors as factor_studies
from analyses.features.assay.studies.models import FactorLevel, FactorStudy, MethodComparison, RuggednessStudy
from analyses.models.laboratory import Instrument
from analyses.models.limits import NamedPeak
from analyses.models.sequences import Injection
from analyses.models.standards import ReferenceLot, StandardComponent, StandardSolution, Substance
from analyses.services.methods import lifecycle as methods
from analyses.services.sequences.editing import Row
from fpqc.audit import editing
from fpqc.audit.errors import Refusal
from fpqc.messages import InputError
from tests.support.assay_lab import STANDARD_NG, Root, contents
from tests.support.lab import form_values, formset_values
from tests.support.papers import published_rows
from tests.support.shared_data import shared

PUBLISHED = Path(__file__).parents[2] / "published"
LEVELS = (100, 200, 400, 800, 1000)


def table(slopes, levels=LEVELS, heading="amount (ng)"):
    rows = [f"{name},{x},{k * x}" for name, k in slopes.items() for x in levels]
    return "\n".join([f"compound,{heading},area", *rows]).encode()


def unsaved(lab, marker="M", day=1, **changed):
    where = {"instrument": lab.instrument, "column": lab.column, **changed}
    return FactorStudy(name="Study", marker=marker, measured_on=date(2026, 1, day), **where)


def study(lab, a=3.0, levels=LEVELS, **changed):
    file = ("t.csv", table({"M": 1.5, "A": a, "B": 0.75}, levels))
    return factor_studies.study_table(lab.analyst, unsaved(lab, **changed), file)


def post_table(lab, data, **typed):
    where = {"instrument": lab.instrument.pk, "column": lab.column.pk, "measured_on": "2026-01-01"}
    values = {"name": "<b>x", "marker": "m", "estimator": "slope", "file": SimpleUploadedFile("t.csv", data)}
    return lab.client(lab.analyst).post(
        "/admin/analyses/factorstudy/from-table/", where | values | typed, follow=True
    )


def test_a_refused_table_is_kept_while_the_user_says_what_its_commas_are(lab):
    rows = [f"{name}\t{x}\t{k * x:,}" for name, k in (("M", 15), ("A", 30)) for x in LEVELS]
    asked = post_table(lab, "\n".join(["compound\tamount (ng)\tarea", *rows]).encode()).text
    assert "Choose the decimal mark" in asked
    kept = re.search(r'name="file-kept"\s+value="(t.csv/[^"]+)"\s+checked', asked)[1]
    assert "field is required" in post_table(lab, b"", file="", **{"file-kept": "../x"}).text
    post_table(lab, b"", file="", decimal_mark=".", **{"file-kept": kept})
    assert FactorStudy.objects.get().result_for(["A"])["k"] == pytest.approx(30)


def test_the_papers_factors_are_shown_to_four_decimals(lab):
    rows, lines = published_rows("guizhi-factors.csv"), ["compound,amount (ng),area"]
    for row in rows:
        amounts = np.linspace(float(row["range_low_ng"]), float(row["range_high_ng"]), 5)
        lines += [f"{row['component']},{x},{float(row['k']) * x}" for x in amounts]
    text = post_table(lab, "\n".join(lines).encode(), marker="Paeoniflorin").text
    for row in rows:
        assert f"<strong>{float(row['f']):.4f}</strong>" in text
        assert f"{row['range_low_ng']} – {row['range_high_ng']}" in text
    assert "<b>x" not in text


@pytest.mark.parametrize(
    ("data", "typed", "expected"),
    [
        (table({"M": 1}, heading="conc (μg/ml)"), {"injection_volume_ul": "5"}, "500 – 5000"),
        (table({"M": 1}, heading="amount"), {"amount_unit": "µg"}, "100000 – 1000000"),
        (table({"M": 1}, heading="conc (mg/mL)"), {}, "the volume injected is needed"),
        (table({"M": 1}, heading="amount"), {}, "Choose the unit."),
        (table({"M": 1}), {"amount_unit": "µg"}, "The units do not fit together"),
        (table({"M": 1}, LEVELS[:4]), {}, "linearity needs 5"),
        (table({"M": 1}) + b"\nM,600,500", {}, "is poor"),
        (table({"M": 1, "A": 0}, LEVELS[:1]), {}, "A has no area"),
        (table({"A": 1}), {}, "The marker m is not among the compounds"),
        (b"\0\1\2", {}, "notice fail"),
    ],
    ids=range(10),
)
def test_units_and_bad_tables(lab, data, typed, expected):
    assert expected in post_table(lab, data, **typed).text


def test_from_runs_to_an_approved_factor(lab):
    root, client = Root(lab), lab.client(lab.analyst)
    mixed, base = root.solution("MIX", "MAB"), root.version.get_absolute_url()
    dilutions = (1, 2, 4, 5, 10)
    runs = [root.run(dict.fromkeys("MAB", STANDARD_NG / dilution)) for dilution in dilutions]
    page = client.get(f"{base}study-factors/", {"run": [run.pk for run in runs]}).context
    typed = form_values(page["form"]) | formset_values(page["rows"]) | {"name": "Root", "marker": "M"}
    for n, dilution in enumerate(dilutions):
        typed |= {f"row-{n}-standard": mixed.pk, f"row-{n}-dilution": dilution}
    typed |= {"instrument": lab.instrument.pk, "column": lab.column.pk, "confirm": "1"}
    assert client.post(f"{base}study-factors/", typed, follow=True).text.count(">Accepted<") == 3
    made = FactorStudy.objects.get()
    assert [one["k"] for one in made.compounds] == pytest.approx([1.5, 3, 0.75], rel=0.003)

    client.post(f"{base}assay/", form_values(client.get(f"{base}assay/").context["form"]))
    client.post(f"{base}adopt-factors/", {"study": made.pk})
    page = client.get(f"{base}content-limits/").context
    limit = {"row-0-compounds": ["A", "B"], "row-0-sum_name": "Total", "row-0-low": "2.5"}
    client.post(f"{base}content-limits/", form_values(page["form"]) | formset_values(page["rows"]) | limit)
    methods.submit_method(lab.analyst, root.version)
    approval = lab.client(lab.reviewer).get(f"{base}approve/").text
    assert f'href="{made.get_absolute_url()}"' in approval
    assert "98.0000 – 980.000" in approval or "98 – 980" in approval
    with pytest.raises(Refusal, match="in use"):
        editing.void(lab.analyst, made, "Trying")
    lab.sign_on_page(lab.reviewer, f"{base}approve/")
    assert contents(root.verdict())["Total"] == pytest.approx(3, rel=0.005)

    editing.amend(lab.analyst, root.lots["A"], {"purity_percent": "90.0"}, "Misread")
    assert "changed after" in client.get(base).text
    revision = methods.revise_method(lab.analyst, root.version, "Again")
    assert "changed after" in " ".join(methods.gaps(revision))


@pytest.mark.parametrize(
    ("typed", "gap"),
    [({"direction": "multiplies"}, "Check its direction"), ({"high_ng": 1200}, "must lie inside")],
)
def test_a_factor_must_agree_with_its_study(lab, typed, gap):
    version = Root(lab).with_assay().version
    assay.adopt_factors(lab.analyst, version, study(lab))
    assert methods.gaps(version) == []
    editing.amend(lab.analyst, version.analytes.get(peak__name="A"), typed, "Trying")
    assert gap in " ".join(methods.gaps(version))


def test_runs_that_cannot_serve_a_study(lab):
    root = Root(lab)
    level = FactorLevel(run=root.run({"M": 980}), standard=root.standard, injection_volume_ul=Decimal(10))
    with pytest.raises(Refusal, match="repeats the signal"):
        factor_studies.study_runs(lab.analyst, unsaved(lab, version=root.version), [level, level])
    editing.amend(lab.analyst, root.lots["M"], {"expires_on": date(2001, 1, 1)}, "From its label")
    with pytest.raises(InputError, match="expired on 2001-01-01"):
        factor_studies.study_runs(lab.analyst, unsaved(lab, version=root.version), [level])


def test_a_line_that_is_not_accepted_gives_no_factor(lab):
    with pytest.raises(Refusal, match="needs an accepted line"):
        assay.adopt_factors(lab.analyst, Root(lab).version, study(lab, levels=LEVELS[:4]))


def test_a_factor_that_is_not_rugged_cannot_be_submitted(lab):
    other = editing.register(lab.analyst, Instrument(name="HPLC-2"))
    studies = [
        study(lab),
        study(lab, 3.03, [500]),
        study(lab, 3.06, day=2),
        study(lab, 3.3, instrument=other),
    ]
    typed = {"studies": [one.pk for one in studies], "most_rsd_percent": "3.0"}
    text = (
        lab.client(lab.analyst).post(f"{studies[0].get_absolute_url()}ruggedness/", typed, follow=True).text
    )
    stored = RuggednessStudy.objects.get()
    factors = ([2, 2.02], [2.01, 2.04], [2.02, 2.2])
    expected = [f"{100 * stdev(each) / fmean(each):.1f}" for each in factors]
    assert [spread["rsd"] for spread in stored.result_for(["A"])["spreads"]] == expected
    assert "not repeated on another column" in text
    version = Root(lab).with_assay().version
    assay.adopt_factors(lab.analyst, version, studies[0], stored)
    assert methods.gaps(version) == [f"{stored} shows that the factor of A does not hold."]


def test_the_same_data_twice_is_no_ruggedness(lab):
    with pytest.raises(Refusal, match="same data"):
        factor_studies.assess_ruggedness(lab.analyst, [study(lab), study(lab, day=2)], Decimal(3))


def test_the_papers_method_comparison(lab):
    file = SimpleUploadedFile("c.csv", (PUBLISHED / "guizhi-method-comparison.csv").read_bytes())
    url = f"{Root(lab).version.get_absolute_url()}compare-methods/"
    assert "<strong>0.547</strong>" in lab.client(lab.analyst).post(url, {"file": file}, follow=True).text
    stored = MethodComparison.objects.get()
    assert (stored.unit, stored.overall["count"], round(abs(stored.overall["t"]), 3)) == ("mg/mL", 20, 0.613)


def test_a_sequence_calculated_both_ways_shows_a_wrong_factor(lab):
    root = Root(lab).with_assay().approved()
    samples = [root.sample_row(lot, n, A=a) for lot, a in (("L1", 1), ("L2", 1.2)) for n in (1, 2)]
    sequence = root.verdict([root.standard_row(1, root.solution("MIX", "MAB"), "MAB"), *samples]).sequence
    draft = methods.revise_method(lab.analyst, root.version, "Another factor")
    editing.amend(lab.analyst, draft.analytes.get(peak__name="A"), {"factor": "2.50"}, "Trying")
    lab.client(lab.analyst).post(f"{draft.get_absolute_url()}compare-methods/", {"sequence": sequence.pk})
    found = {
        one["name"]: [p["percent"] for p in one["pairs"]] for one in MethodComparison.objects.get().compounds
    }
    assert found == {"A": pytest.approx([-20, -20], abs=0.3), "B": pytest.approx([0, 0], abs=0.5)}


def test_real_runs_give_the_indole_factors_and_their_own_contents_back(lab):
    def add(record):
        return editing.register(lab.analyst, record)

    times = {"5-HTP": "2.03", "tryptophan": "3.43", "acetylserotonin": "5.07", "melatonin": "6.96"}
    version = lab.draft("Indoles", amount=1, amount_unit="mL", final_volume_ml=1, injection_volume_ul=1)
    stock = add(StandardSolution(name="Stock", prepared_on=date.today()))
    lots = {}
    for name, time in times.items():
        substance = add(Substance(name=name))
        lots[name] = add(
            ReferenceLot(substance=substance, lot_number="1", purity_percent=100, expires_on=date(2999, 1, 1))
        )
        add(StandardComponent(solution=stock, lot=lots[name], weighed_mg=15, volume_ml=10))
        add(NamedPeak(version=version, name=name, rt_min=time, window_min="0.1", substance=substance))
    runs = {
        level: lab.upload(
            f"{level}.csv", shared(f"chromatograms/indole-calibration/{level}-ug-per-ml.csv").read_bytes()
        )
        for level in (100, 250, 500, 750, 1000)
    }
    levels = [
        FactorLevel(run=run, standard=stock, dilution=Decimal(1500) / level, injection_volume_ul=Decimal(1))
        for level, run in runs.items()
    ]
    made = factor_studies.study_runs(lab.analyst, unsaved(lab, "melatonin", version=version), levels)
    assert [one["f"] for one in made.compounds] == pytest.approx([0.975, 1.095, 1.014, 1], rel=0.01)

    assay.adopt_factors(lab.analyst, version, made)
    add(Assay(version=version, unit="µg/mL", preparations=1))
    add(ContentLimit(version=version, compounds=["tryptophan"], low=100))
    lab.approve(version)
    marker = add(StandardSolution(name="Marker", prepared_on=date.today()))
    add(StandardComponent(solution=marker, lot=lots["melatonin"], weighed_mg=5, volume_ml=10))
    rows = [Row(Injection(run=runs[500], purpose="standard", standard=marker, injection_volume_ul=1))]
    sequence = lab.import_rows(version, [*rows, *(lab.sample(version, str(n), runs[n]) for n in (250, 750))])
    for verdict, level in zip(sequence.verdicts.all(), (250, 750), strict=True):
        assert contents(verdict) == pytest.approx(dict.fromkeys(times, level), rel=0.03)


def test_scatter_does_not_pass_for_agreement_with_external_standards(lab):
    table = b"batch,compound,external standard,single marker\n1,A,0.06,0.09\n2,A,0.06,0.03\n3,A,0.06,0.07\n"
    stored = method_comparison.compare_table(lab.analyst, lab.draft("Root").method, ("c.csv", table))
    page = lab.client(lab.reviewer).get(stored.get_absolute_url()).text
    assert ("a pair is far apart" in page, "no significant difference" in page) == (True, False)


def test_a_study_of_runs_names_the_peaks_of_a_draft_that_has_none(lab):
    root = Root(lab)
    mixed = root.solution("MIX", "MAB")
    levels = [
        FactorLevel(
            run=root.run(dict.fromkeys("MAB", STANDARD_NG * volume / 10)),
            standard=mixed,
            injection_volume_ul=Decimal(volume),
        )
        for volume in (2, 4, 6, 8, 10)
    ]
    made = factor_studies.study_runs(lab.analyst, unsaved(lab, version=root.version), levels)
    draft = lab.draft("Other", channel="280")
    assert assay.adopt_factors(lab.analyst, draft, made) == []
    peaks = [
        (one.peak.name, one.peak.rt_min, one.peak.channel, one.peak.substance) for one in draft.analytes.all()
    ]
    wanted = (("M", 2, "254"), ("A", 4, "254"), ("B", 6, ""))
    assert peaks == [(*one, root.peaks[one[0]].substance) for one in wanted]


def test_work_cannot_be_dated_in_the_future(lab):
    today, data = timezone.localdate(), table({"M": 1.5, "A": 3})
    tomorrow = today + timedelta(days=1)
    assert "This day is in the future." in post_table(lab, data, measured_on=tomorrow).text
    with pytest.raises(Refusal, match="in the future"):
        editing.register(lab.analyst, StandardSolution(name="S", prepared_on=tomorrow))
    post_table(lab, data, measured_on=today)
    with mock.patch("django.utils.timezone.localdate", return_value=today - timedelta(days=1)):
        editing.void(lab.analyst, FactorStudy.objects.get(), "One that an earlier release let in")
