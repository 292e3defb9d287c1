import sys

from fpqc.cli import main

sys.exit(main())
