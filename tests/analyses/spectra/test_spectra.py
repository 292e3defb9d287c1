import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analyses.demo.diode_array import diode_array_run
from analyses.demo.herbs import export
from analyses.features.spectra.models import SpectrumRule
from analyses.models.limits import NamedPeak
from analyses.services.methods import lifecycle as methods
from fpqc.audit import editing
from fpqc.messages import Message
from fpqc.science.simulate import SimulatedPeak, simulate_trace

PURE = (SimulatedPeak(3, 900), 280)


def without_spectra(lab):
    return "L1.txt", export("L1", lab.clock, {280: simulate_trace([PURE[0]], seed=1, length_min=6)})


def store(lab, version, file, **typed):
    typed = {"peak": version.named_peaks.get().pk, "file": SimpleUploadedFile(*file), **typed}
    return (
        lab.client(lab.analyst).post(f"{version.get_absolute_url()}store-spectrum/", typed, follow=True).text
    )


def drafted(lab, **limits):
    version = lab.draft("Herb", channel="280")
    peak = editing.register(lab.analyst, NamedPeak(version=version, name="A", rt_min=3))
    editing.register(lab.analyst, SpectrumRule(version=version, peak=peak, **limits))
    return version


def verdict_of(lab, file, **limits):
    version = drafted(lab, **limits)
    store(lab, version, diode_array_run("S", [PURE], 6, 280))
    lab.approve(version)
    return lab.import_rows(version, [lab.sample(version, "L1", lab.upload(*file))]).verdicts.get()


@pytest.mark.parametrize(
    ("compounds", "identity", "purity"),
    [
        ([PURE], True, True),
        ([(PURE[0], 300)], False, True),
        ([PURE, (SimulatedPeak(3.1, 30), 330)], True, False),
        ([(SimulatedPeak(4, 900), 280)], False, False),
    ],
)
def test_identity_and_purity_are_checks_of_the_verdict(lab, compounds, identity, purity):
    verdict = verdict_of(lab, diode_array_run("L1", compounds, 6, 280), identity_low=990, purity_low=990)
    assert {c["key"]: c["passed"] for c in verdict.checks} == {"identity:A": identity, "purity:A": purity}
    assert verdict.outcome == ("pass" if identity and purity else "fail")
    assert "Purity of A by spectra" in lab.client(lab.auditor).get(verdict.get_absolute_url()).text


def test_a_required_test_that_cannot_be_made_is_invalid(lab):
    verdict = verdict_of(lab, without_spectra(lab), identity_low=990)
    assert verdict.outcome == "invalid"
    assert "the file holds none" in Message.from_json(verdict.problems[0])


def test_a_test_without_a_limit_is_only_reported(lab):
    verdict = verdict_of(lab, diode_array_run("L1", [(PURE[0], 300)], 6, 280), purity_low=990)
    assert verdict.outcome == "pass"
    assert verdict.details["spectra"][0]["match"] < 900


def test_identity_needs_a_stored_spectrum_and_a_bad_file_is_named(lab):
    version = drafted(lab, identity_low=990)
    assert methods.gaps(version) == ["The identity of A needs a stored spectrum."]
    assert "holds no diode-array spectra" in store(lab, version, without_spectra(lab))
    assert "junk.cdf" in store(lab, version, ("junk.cdf", b"\0\1\2"))
    assert "not found near 5.00 min" in store(lab, version, diode_array_run("S", [PURE], 6, 280), at_min=5)
