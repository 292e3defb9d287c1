#!/usr/bin/env python3
"""The same as the `fpqc` command."""

import sys

from fpqc.cli import main

if __name__ == "__main__":
    sys.exit(main())
