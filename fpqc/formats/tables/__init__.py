"""Tables that people make or export: peak lists, areas, calibrations and retention times."""
