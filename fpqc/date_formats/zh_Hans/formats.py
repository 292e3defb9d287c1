from fpqc.date_formats.en.formats import *  # noqa: F403
