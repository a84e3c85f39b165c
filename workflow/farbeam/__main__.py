"""`python -m farbeam` is the `farbeam` command."""

import sys

from farbeam.cli.main import main

sys.exit(main())
