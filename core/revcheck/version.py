"""The release number, and when this process began to load it."""

import time

VERSION = "0.1.0"
LOADED_AT = time.time()
"""A source file that has changed since may not hold the code that is running."""
