"""The laboratory's records. Import each from its own module."""

from analyses.discovery import import_modules

import_modules(__name__)
