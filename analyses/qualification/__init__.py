"""Cases with known answers, which `fpqc qualify` runs on the installation itself."""
