"""`python -m revcheck_server` is the `revcheck` command."""

import sys

from revcheck_server.cli import main

sys.exit(main())
