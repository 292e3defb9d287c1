"""Results as files: spreadsheets and figures. Needs neither Django nor a database."""
