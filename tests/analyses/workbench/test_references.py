"""A reference that travels: between a comparison, a file, the command and a method."""

import json
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analyses.calculation.reference_files import file_of
from analyses.demo.stage import SUN_2009_LIMITS
from analyses.features.similarity.models import BridgeRun, ResponseBridge
from analyses.features.similarity.services import measure_bridge
from analyses.models.batches import Batch
from analyses.models.limits import Limit
from analyses.models.methods import MethodVersion
from analyses.services.methods import lifecycle as methods
from analyses.services.methods import references
from analyses.services.oversight.recompute_all import rederive
from fpqc.audit import editing
from fpqc.audit.proof.report import Report
from tests.support.assay_lab import Root
from tests.support.lab import HERB
from tests.support.shared_data import shared
from tests.support.workbench import AREAS, TIMES, Bench, cosine

COSINE_ONLY = [("s_f", Decimal("0.90"), None)]


def verdict_on(lab, version, name, data):
    lab.import_rows(version, [lab.sample(version, "L1", lab.upload(name, data))])
    return Batch.objects.get(lot_number="L1", product=version.method.product).verdicts.get()


def draft_from(bench):
    bench.client.post(f"{bench.url}draft/", {"new_product": "Root", "name": "From the workbench"})
    return MethodVersion.objects.get(method__name="From the workbench")


def take(lab, version, name, data):
    typed = {"file": SimpleUploadedFile(name, data), "source": "Edition <2025>"}
    page = lab.client(lab.analyst).post(f"{version.get_absolute_url()}issued-reference/", typed, follow=True)
    version.refresh_from_db()
    return page.text


@pytest.mark.slow
def test_a_real_run_has_the_same_figures_by_every_way(lab, fpqc, tmp_path):
    *makers, other = paths = sorted(shared("chromatograms/red-peony").glob("*.csv"))[:4]
    bench = Bench(lab, files=[(path.name, path.read_bytes()) for path in paths])
    bench.runs(**{other.stem: {"in_reference": ""}})
    bench.do("drag", tool="window", start_min=5, end_min=50)
    grading = bench.results.gradings[-1]
    expected = pytest.approx(grading.measures.as_dict(), abs=1e-8)

    def by_command(*options):
        return fpqc("compare", other, "--json", "--reference", *options).json["samples"][0]["measures"]

    assert by_command(*makers, "--window", 5, 50, "--least-common-percent", 0.2) == expected
    (saved := tmp_path / "workbench.fpref").write_bytes(bench.export("fpref"))
    assert by_command(saved) == expected
    again = Bench(lab, files=[(saved.name, saved.read_bytes()), (other.name, other.read_bytes())])
    assert again.results.gradings[0].measures.as_dict() == expected

    version = draft_from(bench)
    lab.specify(version, COSINE_ONLY)
    lab.approve(version)
    verdict = verdict_on(lab, version, other.name, other.read_bytes())
    assert (verdict.measures, verdict.grade) == (expected, grading.grade)
    saved.write_bytes(
        b"".join(bench.client.get(f"{version.get_absolute_url()}reference-file/").streaming_content)
    )
    assert by_command(saved) == expected

    issued = lab.draft("Issued", amount=Decimal("0.2"))
    take(lab, issued, saved.name, saved.read_bytes())
    lab.specify(issued, COSINE_ONLY)
    lab.approve(issued)
    without_content = pytest.approx(grading.measures.without_content().as_dict(), abs=1e-8)
    assert verdict_on(lab, issued, other.name, other.read_bytes()).measures == without_content


def test_a_draft_takes_the_weights_marks_and_names(lab):
    bench = Bench(lab, {"A": HERB, "B": HERB.lot("B", 2, changed={2: 2})})
    bench.runs(A={"amount": "0.5"}, B={"amount": "1.0"})
    for time in TIMES[1:4]:
        bench.click("mark", "A", time)
    bench.click("move", "B", TIMES[2])
    bench.click("name", "A", TIMES[1], name="Rutin")
    bench.click("marker", "A", TIMES[1])
    bench.do("view", peak_choice="marked")
    version = draft_from(bench)
    assert references.is_current(version)
    assert [(run.amount, len(run.marked_min)) for run in version.reference_runs.all()] == [(0.5, 1), (1, 1)]
    assert version.named_peaks.get(is_marker=True).name == "Rutin"
    lab.specify(version, COSINE_ONLY)
    lab.approve(version)
    measures = lab.batch(version=version).verdicts.get().measures
    assert measures["s_f"] == pytest.approx(cosine(AREAS[1:4], [1.5 * AREAS[1], *AREAS[2:4]]), abs=1e-3)


@pytest.mark.parametrize("kind", ["fpref", "chromatogram", "peak table"])
def test_an_issued_reference_judges_the_pattern_and_refuses_content(lab, kind):
    table = "".join(f"{time},{area}\n" for time, area in zip(TIMES, AREAS, strict=True))
    file = {
        "fpref": lambda: ("official.fpref", Bench(lab, {"A": HERB, "B": HERB}).export("fpref")),
        "chromatogram": lambda: lab.file("official", HERB),
        "peak table": lambda: ("official.csv", f"Retention time (min),Area\n{table}".encode()),
    }[kind]()
    version = lab.draft("Issued")
    assert "Edition &lt;2025&gt;" in take(lab, version, *file)
    lab.specify(version, [limit for limit in SUN_2009_LIMITS if limit[0] == "p_m"])
    assert "unless a standard bridges" in " ".join(methods.gaps(version))
    editing.void(lab.analyst, Limit.objects.get(version=version), "No bridge")
    lab.specify(version, COSINE_ONLY)
    lab.approve(version)
    lots = {"weak": HERB.lot("weak", 0.3), "other": HERB.lot("other", changed={1: 60})}
    weak, other = (batch.verdicts.get() for batch in lab.test(version, lots))
    assert (weak.outcome, weak.grade, weak.measures["p_m"], other.outcome) == ("pass", None, None, "fail")
    assert lab.client(lab.reviewer).get(weak.batch.get_absolute_url()).status_code == 200
    rederive(report := Report(), lambda *_steps: None)
    assert (report.counts["references_recomputed"], report.counts["verdicts_recomputed"]) == (1, 2)


def test_a_standard_from_the_issuers_instrument_bridges_the_scale(lab):
    root = Root(lab).with_assay().with_reference()
    take(lab, root.version, "a.fpref", file_of(root.version.reread()).to_bytes())
    assert "unless a standard bridges" in " ".join(methods.gaps(root.version))
    run = root.standard_row().injection.run
    source = BridgeRun(run=run, standard=root.standard, injection_volume_ul=Decimal(10))
    measure_bridge(lab.analyst, ResponseBridge(version=root.version, marker=root.peaks["M"]), [source])
    assert "issued elsewhere" in " ".join(methods.doubts(root.version))
    root.approved()
    verdict = root.verdict([root.standard_row(0.8), *(root.sample_row("L1", n, 0.8) for n in (1, 2))])
    assert (verdict.measures["p_m"], verdict.grade) == (pytest.approx(100, abs=1), 1)


def test_a_draft_cannot_integrate_otherwise_than_its_file(lab):
    version, content = lab.draft("Issued"), Bench(lab, {"A": HERB, "B": HERB}).export("fpref")
    newer = json.dumps(json.loads(content) | {"version": 2}).encode()
    assert "newer release" in take(lab, version, "a.fpref", newer)
    assert (
        "b.fpref: The reference file is damaged"
        in Bench(lab, {"C": HERB}, [("b.fpref", content[:-9])]).first_page
    )
    take(lab, version, "a.fpref", content)
    editing.amend(lab.analyst, version, {"window_to_min": Decimal(6)}, "Shorter")
    assert not references.is_current(version)
    client = lab.client(lab.analyst)
    assert (
        "differ from those of the reference file"
        in client.post(f"{version.get_absolute_url()}reference/").text
    )
    client.post(f"{version.get_absolute_url()}own-reference/", {"reason": "We have our own lots."})
    assert "Add runs of several batches first." in client.get(f"{version.get_absolute_url()}reference/").text
