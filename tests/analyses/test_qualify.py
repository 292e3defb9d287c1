import json
import os

from pypdf import PdfReader

from tests.support.servers import ROOT

ALTERED = """
from fpqc.science import similarity
from dataclasses import replace
import fpqc.science
exact = similarity.measure_similarity
fpqc.science.measure_similarity = lambda *given: replace(exact(*given), p_m=exact(*given).p_m * 1.0001)
"""


def test_qualification_passes_leaves_the_site_alone_and_prints_its_report(site, tmp_path):
    result = site.run("qualify", "--json", "--out", report := tmp_path / "确认.pdf")
    assert result.returncode == 0, result.stdout + result.stderr
    count = len(json.loads(result.stdout)["cases"])
    text = " ".join(page.extract_text() for page in PdfReader(report).pages)
    assert count > 40
    assert all(words in text for words in (f"{count} / {count}", "112.7286", "numpy", "Approved by"))
    assert not site.data_dir.exists()


def test_it_fails_when_a_formula_is_altered(site, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(ALTERED)
    site.environment["PYTHONPATH"] = f"{tmp_path}{os.pathsep}{ROOT}"
    result = site.run("qualify")
    assert result.returncode == 1
    assert result.stdout.startswith("NOT MET  Pm %: expected 112.7286, found 112.739")
