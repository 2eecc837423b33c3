"""Tasks for the cluster's workers to import."""

import os
import time
from pathlib import Path


def hang_once(mark):
    if os.path.exists(mark):
        return "second attempt"
    Path(mark).write_text(str(os.getpid()))
    time.sleep(120)
    return "first attempt"
