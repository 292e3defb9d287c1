import json

import numpy as np
import pytest

from fpqc.messages import InputError
from fpqc.science.integration import integrate
from fpqc.science.peak import Peak
from fpqc.science.spectra import Spectrum, apex_spectrum, check_identity, check_purity, spectral_match
from fpqc.science.trace import Spectra
from tests.support.shared_data import shared

TIMES, NM = np.arange(0, 4, 1 / 150), np.arange(200, 401, 2.0)
PEAK = Peak(2.0, 1.0, start_min=1.75, end_min=2.3)


def bands(wavelengths, *centres):
    return sum(np.exp(-(((wavelengths - centre) / 22) ** 2)) for centre in centres)


def simulated(height=100.0, impurity=0.0):
    def elution(centre):
        return np.exp(-(((TIMES - centre) / 0.05) ** 2) / 2)[:, None]

    background = (20 + 15 * TIMES)[:, None] * bands(NM, 205)
    compounds = height * (elution(2.0) * bands(NM, 220, 280) + impurity * elution(2.06) * bands(NM, 240, 330))
    noise = np.random.default_rng(1).normal(0, 0.05, background.shape)
    return Spectra(TIMES, NM, background + compounds + noise)


def spectrum(wavelengths, *centres):
    return Spectrum(tuple(wavelengths.tolist()), tuple(bands(wavelengths, *centres).tolist()))


def test_the_background_is_taken_off_the_apex():
    apex = apex_spectrum(simulated(), PEAK)
    assert apex.absorbance == pytest.approx(100 * bands(NM, 220, 280), abs=0.25)
    assert Spectrum.from_json(json.loads(json.dumps(apex.to_json()))) == apex


def test_match_is_a_thousand_r_squared_and_never_rewards_a_negative_r():
    first, second = spectrum(NM, 220, 280), spectrum(NM, 225, 290)
    r = np.corrcoef(first.absorbance, second.absorbance)[0, 1]
    assert spectral_match(first, second) == pytest.approx(1000 * r**2)
    assert spectral_match(first, Spectrum(first.wavelength_nm, tuple(-np.array(first.absorbance)))) == 0
    assert spectral_match(first, Spectrum(first.wavelength_nm, (0.1,) * len(NM))) is None


def test_identity_holds_across_wavelength_grids():
    other_grid = np.arange(190.3, 380, 1.2)
    assert check_identity(simulated(), PEAK, spectrum(other_grid, 220, 280)).match > 999.9
    assert not check_identity(simulated(), PEAK, spectrum(other_grid, 220, 290)).judgement.passed


@pytest.mark.parametrize("start_nm", [360, 500])
def test_too_little_overlap_is_no_match(start_nm):
    identity = check_identity(simulated(), PEAK, spectrum(np.arange(start_nm, 600.0), 280))
    assert (identity.match, identity.judgement.passed) == (None, False)
    assert "too few wavelengths" in identity.warnings[0]


@pytest.mark.parametrize("height", [20, 100, 2000])
def test_a_clean_peak_passes_and_a_co_elution_fails(height):
    assert check_purity(simulated(height), PEAK).judgement.passed
    impure = check_purity(simulated(height, impurity=0.05), PEAK)
    assert impure.match < 990
    assert not impure.judgement.passed
    assert impure.overlay[-1].rt_min == impure.times_min[-1] > 2.05


@pytest.mark.parametrize("height", [0, 1, 6])
def test_a_peak_lost_in_noise_is_never_pure(height):
    purity = check_purity(simulated(height), PEAK)
    assert (purity.match, purity.judgement.passed) == (None, False)
    assert "too weak" in purity.warnings[0]


@pytest.mark.parametrize("peak", [Peak(2.0, 1.0), Peak(9.0, 1.0, start_min=8.8, end_min=9.2)])
def test_a_peak_without_spectra_is_refused(peak):
    with pytest.raises(InputError):
        apex_spectrum(simulated(), peak)


def goldenrod(run, *times):
    path = shared(f"chromatograms/goldenrod/spectra/root-{run}.csv")
    wavelengths = path.read_text().splitlines()[0].split(",")[1:]
    data = np.loadtxt(path, delimiter=",", skiprows=1)
    spectra = Spectra(data[:, 0], np.array(wavelengths, dtype=float), data[:, 1:])
    peaks = integrate(spectra.trace_at(210)).peaks
    return spectra, [min(peaks, key=lambda peak: abs(peak.rt_min - time)) for time in times]


def test_the_goldenrod_spectra_match_between_its_two_runs():
    first, stored_peaks = goldenrod(119, 12.07, 12.62, 13.64, 14.31)
    second, peaks = goldenrod(458, 12.31, 12.80, 13.88, 14.51)
    stored = [apex_spectrum(first, peak) for peak in stored_peaks]
    matches = np.array([[check_identity(second, peak, each).match for each in stored] for peak in peaks])
    assert matches.argmax(axis=1).tolist() == [0, 1, 2, 3]
    assert np.argwhere(matches >= 990).tolist() == [[0, 0], [3, 3]]
    # The middle two fall short of the limit, and hide other compounds.
    assert not any(check_purity(second, peak).judgement.passed for peak in peaks[1:3])
