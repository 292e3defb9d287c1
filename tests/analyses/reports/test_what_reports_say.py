"""The report's table and conclusion. Each determination takes 2 g, so 0.0800 g of ash is 4.0 %."""

import io
from datetime import date
from decimal import Decimal

import pytest
from django.utils import translation
from pypdf import PdfReader

from analyses.models.investigations import Investigation
from analyses.reports.limit_words import limit_in_words
from analyses.services.batches import investigations
from analyses.services.batches.reports import issuing
from analyses.services.batches.typed_results import Typed
from analyses.services.jobs import queue as jobs
from analyses.services.laboratory.letterhead import set_letterhead
from analyses.services.methods.lifecycle import withdraw_method
from fpqc.audit import editing
from fpqc.science.limits import Bounds
from tests.support.assay_lab import Root
from tests.support.developing import add_peaks
from tests.support.lab import HERB
from tests.support.printed import lacking, printed
from tests.support.specified_lab import ASH, DESCRIPTION, EXTRACTIVES, LEAD, WATER, Specified

CONFORMS, FAILS = "结果符合规定", "结果不符合规定"
INTERNAL = ASH | {"internal_high": "4.50", "decided_by": "internal"}


def by_method(version, section, name="Chromatogram", **more):
    return {"name": name, "section": section, "kind": "method", "method": version.method, **more}


@pytest.mark.parametrize(
    ("low", "high", "strict", "unit", "chinese", "english"),
    [
        (None, "13.0", False, "%", "不得过 13.0%", "not more than 13.0%"),
        ("1.8", None, False, "%", "不得少于 1.8%", "not less than 1.8%"),
        ("0.90", None, False, "", "不得低于 0.90", "not less than 0.90"),
        ("4.0", "5.8", False, "mg/tablet", "应为 4.0 mg/片～5.8 mg/片", "4.0 mg a tablet to 5.8 mg a tablet"),
        (None, "0.04", True, "", "应小于 0.04", "less than 0.04"),
        ("0", None, True, "", "应大于 0", "more than 0"),
        ("1", "2", True, "", "应大于 1 且小于 2", "more than 1 and less than 2"),
    ],
)
def test_limits_read_as_a_monograph_words_them(low, high, strict, unit, chinese, english):
    bounds = Bounds(low and Decimal(low), high and Decimal(high), strict=strict)
    assert limit_in_words(bounds, unit) == english
    with translation.override("zh-hans"):
        assert limit_in_words(bounds, unit) == chinese


def test_a_whole_herb_takes_one_page_in_each_language_and_tells_the_customer_nothing_internal(lab, reviewed):
    set_letterhead(lab.administrator, "模拟实验室", "")
    assay = Root(lab, dried_basis=True).with_assay(limits=(("M", "3.0", None),)).approved()
    fingerprint = lab.approved("Root", name="Fingerprint")
    root = Specified(
        lab,
        DESCRIPTION | {"name": "性状", "name_english": "Description"},
        WATER | {"internal_high": "11.0"},
        *(INTERNAL, EXTRACTIVES, by_method(fingerprint, "fingerprint")),
        by_method(
            assay.version, "assay", "芍药苷", name_english="Paeoniflorin", quantity="content:M", low="4.2"
        ),
        product=fingerprint.method.product,
        approve=False,
    )
    words = {"basis": "《模拟标准》", "basis_english": "Simulated standard", "product_english": "Peony"}
    editing.amend(lab.analyst, root.specification, words, "Completed")
    root.approve(root.specification)
    batch = root.lot(strength="片", size="500 kg", expires_on=date(2999, 1, 4), supplier="Trade secret")
    root.enter(batch, "性状", Typed(text="具赤芍的性状特征。", conforms=True))
    root.weigh(batch, "Water", "1.8200")
    root.weigh(batch, "Water", "1.8000", reason="A slip of the pen")
    root.weigh(batch, "Ash", "0.0800")
    root.weigh(batch, "Extractives", "0.1500")
    assay.verdict()
    lab.batch(version=fingerprint)
    reports = [reviewed(batch)]
    for language in ("zh-hans", "en"):
        issuing.reissue(lab.reviewer, reports[-1], "The customer asked", language)
        jobs.run_waiting()
        reports.append(batch.certificates.first())

    chinese = [
        *("检验报告书", "品名", "规格", "批号", "批量", "有效期至", "检验依据", "检验项目标准规定检验结果"),
        *(
            "【性状】",
            "【检查】",
            "【浸出物】",
            "【指纹图谱】",
            "【含量测定】",
            "具赤芍的性状特征。",
            "不得过 13.0%",
        ),
        *(
            "按干燥品计算，不得少于 4.2 mg/g",
            "宏定性相似度不得低于 0.84",
            "本品按《模拟标准》检验，结果符合规定。",
            "复核人",
        ),
    ]
    english = [
        "Peony",
        "Paeoniflorin",
        "Not less than 15.0%",
        "Reviewed by",
        "Simulated standard, the product conforms",
    ]
    figures = [
        "模拟实验室",
        "500 kg",
        "2999-01-04",
        "10.0%",
        "4.0%",
        "16.7%",
        "4.4 mg/g",
        "Analyst",
        "Reviewer",
    ]
    internal = [
        "Verdict",
        "次计算",
        "A slip",
        "11.0",
        "4.50",
        "Trade secret",
        "The customer asked",
        "Checked against",
    ]
    both, in_chinese, in_english = (report.pdf for report in reports)
    assert lacking(in_chinese, *chinese) == lacking(in_english, *english) == []
    assert printed(in_chinese, *english) == printed(in_english, *chinese) == []
    assert lacking(both, *english, *chinese[-6:]) == []
    for report in reports:
        assert (report.conclusion, len(PdfReader(io.BytesIO(report.pdf)).pages)) == ("conforms", 1)
        assert (
            lacking(report.pdf, *figures, report.number, report.head_hash)
            == printed(report.pdf, *internal)
            == []
        )
        assert all(b"<pdfaid:part>2</pdfaid:part>" in bytes(pdf) for pdf in (report.pdf, report.record_pdf))
    # 980 ng of standard, by its weighing; and 4 mg/g in a root with 10 % water.
    assert not lacking(
        reports[2].record_pdf, "10.00 × 98.0 / 100", "980 ng", "(1 − 10 / 100)", "Reference area", "run2.txt"
    )


def test_a_failing_lot_says_so_and_names_what_was_never_tested(lab, reviewed):
    root = Specified(lab, WATER, ASH)
    root.weigh(batch := root.lot(), "Ash", "0.1240")
    report = reviewed(batch)
    assert report.conclusion == "fails"
    assert not lacking(
        report.pdf, FAILS, "6.2% 不符合规定", "Not met: Ash.", "Without a valid result: Water.", "未检验"
    )
    assert not printed(report.pdf, CONFORMS, "product conforms")


def test_a_miss_of_the_internal_limit_alone_neither_fails_the_legal_basis_nor_passes(lab, reviewed):
    root = Specified(lab, INTERNAL, LEAD)
    root.weigh(batch := root.lot(), "Ash", "0.0908")
    assert not printed(issuing.draft_report(batch.reread()), "No result lies outside")  # lead is still open
    root.number(batch, "Lead", "<0.5")
    report = reviewed(batch)
    assert report.conclusion == "fails_internal"
    assert not lacking(
        report.pdf, "不得过 5.0%（内控：不得过 4.50%）", "4.5%（4.54%）", "不符合企业内控标准", "< 0.5 mg/kg"
    )
    assert not lacking(report.pdf, "No result lies outside the legal limits")
    assert not printed(report.pdf, CONFORMS, FAILS, "不符合规定", "product conforms", "does not conform")


def test_an_internal_limit_that_does_not_decide_leaves_the_lot_conforming(lab, reviewed):
    root = Specified(lab, ASH | {"internal_high": "4.50"})
    root.weigh(batch := root.lot(), "Ash", "0.0960")
    report = reviewed(batch)
    assert (report.conclusion, printed(report.pdf, CONFORMS, "4.8%", "4.50", "内控")) == (
        "conforms",
        [CONFORMS, "4.8%"],
    )


def test_a_milder_retest_hides_no_legal_failure_and_an_invalidated_one_stays_in_the_record(lab, reviewed):
    root = Specified(lab, INTERNAL)
    for lot, again in (("failed", "0.0940"), ("cleared", "0.0800")):
        root.weigh(batch := root.lot(lot), "Ash", "0.1240")
        lab.plan(batch.investigations.get(), "Ignite a fresh sample.")
        root.weigh(batch, "Ash", again, is_new_test=True)
    failed = reviewed(root.product.batches.get(lot_number="failed"))
    assert (failed.conclusion, lacking(failed.pdf, "6.2%", FAILS)) == ("fails", [])

    case = batch.investigations.get()
    investigations.name_cause(lab.reviewer, case, Investigation.Cause.EQUIPMENT, "The furnace was cold.")
    investigations.invalidate_result(lab.signing(lab.reviewer, case), case)
    cleared = reviewed(batch)
    assert (cleared.conclusion, printed(cleared.pdf, "6.2%", "furnace", "4.0%")) == ("conforms", ["4.0%"])
    told = ("6.20000%", "Invalidated", "Ignite a fresh sample.", "The furnace was cold.", "I invalidate")
    assert not lacking(cleared.record_pdf, *told)


def test_an_invalid_or_incomplete_test_never_reads_as_conforming(lab, root, reviewed):
    root.weigh(batch := root.lot(), "Ash", "0.0700", "0.0900")
    report = reviewed(batch)
    assert (report.conclusion, lacking(report.pdf, "试验无效", "不能作出结论")) == ("none", [])
    assert not printed(report.pdf, "符合规定", "4.0%")

    other = Specified(lab, WATER, ASH, product=lab.draft("Other").method.product)
    other.weigh(half := other.lot(), "Ash", "0.0800")
    draft = lab.client(lab.analyst).get(f"{half.get_absolute_url()}draft-certificate/").content
    assert printed(draft, "DRAFT", "不能作出结论", "符合规定") == ["DRAFT", "不能作出结论"]


def test_a_pass_by_a_method_that_was_withdrawn_is_no_conformity(lab, reviewed):
    Specified(lab, by_method(lab.version, "fingerprint"), product=lab.version.method.product)
    before, after = reviewed(lab.batch("before")), lab.batch("after")
    withdraw_method(lab.signing(lab.reviewer, lab.version, "Wrong reference"), lab.version)
    report = reviewed(after)
    assert (before.conclusion, report.conclusion, printed(report.pdf, "符合规定")) == ("conforms", "none", [])
    assert not lacking(lab.client(lab.auditor).get(f"{before.get_absolute_url()}pdf/").content, "IN DOUBT")
    assert "no longer stand" in issuing.reissue_obstacles(before)[0]


def test_a_characteristic_chromatogram_takes_one_row_and_names_the_missing_peak(lab, reviewed):
    version = lab.draft("Herb")
    add_peaks(lab, version)
    lab.approve(version)
    Specified(lab, by_method(version, "characteristic", "特征图谱"), product=version.method.product)
    good, weak = map(reviewed, lab.test(version, {"good": HERB, "weak": HERB.lot("weak", changed={6: 0})}))
    assert not lacking(
        good.pdf, "应呈现 4 个特征峰；各峰相对保留时间应在规定范围内", "相对保留时间符合规定", CONFORMS
    )
    assert not lacking(weak.pdf, "呈现 3 个特征峰", "relative retention of P6 undefined", FAILS)
    assert not printed(weak.pdf, "相对保留时间符合规定")


def test_what_a_method_checks_beyond_the_specification_fails_a_lot_only_internally(lab, reviewed):
    assay = Root(lab).with_assay().approved()
    item = by_method(assay.version, "assay", "M", quantity="content:M", low="2.0")
    Specified(lab, item, product=assay.version.method.product)
    lots = {"method's limit": {"M": 2.5}, "other compound": {"A": 0.3}, "legal": {"M": 1.5}}
    rows = [assay.sample_row(lot, n, **made) for lot, made in lots.items() for n in (1, 2)]
    verdicts = lab.import_rows(assay.version, [assay.standard_row(), *rows]).verdicts.order_by("batch_id")
    own, other, legal = (reviewed(verdict.batch) for verdict in verdicts)
    assert [one.conclusion for one in (own, other, legal)] == ["fails_internal", "fails_internal", "fails"]
    assert not lacking(own.pdf, "不得少于 2.0 mg/g（内控：不得少于 3.0 mg/g）", "2.5 mg/g")
    assert not lacking(other.pdf, "Content of A", "0.3 mg/g", "超出内控限度")
