"""`python -m otinterp`, the same as the `otinterp` command."""

import sys

from otinterp.cli import main

sys.exit(main())
