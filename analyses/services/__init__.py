"""One function for each thing that can be done. Pages, commands, the API and tasks all call these."""
