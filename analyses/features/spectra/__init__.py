"""Identity and purity of peaks, by diode-array spectra."""
