"""How many cases a seeded test tries."""

import os

USUAL = 60


def cases(usual=USUAL):
    """Each count grows with REVCHECK_EXAMPLES."""
    return max(1, usual * int(os.environ.get("REVCHECK_EXAMPLES", USUAL)) // USUAL)
