"""The command line, the daemon and the language server around the revcheck library."""

import sys

from revcheck.base.lazy import import_without

if sys.version_info < (3, 12):
    # That is a tenth of a small check, and only needed for a dataclass without a docstring.
    import_without("dataclasses", "inspect")
