"""``python -m coopris``."""

import sys

from coopris.cli import main

sys.exit(main())
