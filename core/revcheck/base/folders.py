"""Where revcheck keeps what it can compute again."""

from __future__ import annotations

import os
import sys


def cache_folder() -> str:
    """Where platformdirs would put it; importing that costs a tenth of a small check."""
    if chosen := os.environ.get("REVCHECK_CACHE_DIR"):
        return chosen
    if sys.platform == "win32":
        base = os.environ.get("LOCALAPPDATA") or "~/AppData/Local"
    else:
        default = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
        base = os.environ.get("XDG_CACHE_HOME") or default
    return os.path.join(os.path.expanduser(base), "revcheck")
