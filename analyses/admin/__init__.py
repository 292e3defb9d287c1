"""The laboratory's pages. Each module mounts its own."""

from analyses.discovery import import_modules

import_modules(__name__)
