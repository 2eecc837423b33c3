"""The solver libraries, any of which may be missing: not all have a wheel for every Python.

Code imports one only inside the task that uses it. A race treats the failed import like any other
task that gave up, with `explain` as its reason, and goes on with the rest.
"""

from __future__ import annotations

import sys
from importlib import import_module

from revcheck.base.records import NamedTuple


class NativeLibrary(NamedTuple):
    distribution: str
    """Its name for pip."""
    wheels: str = ""
    """Where pip finds no wheel for it. The markers in pyproject.toml say the same."""


LIBRARIES = {
    "pycryptosat": NativeLibrary("pycryptosat", "after Python 3.13 or for Windows on Arm"),
    "pysat": NativeLibrary("python-sat", "for Windows on Arm"),
    "oxidd": NativeLibrary("oxidd"),
    "mqt.core": NativeLibrary("mqt.core", "for Intel Macs"),
    "numba": NativeLibrary("numba", "for Intel Macs or for Windows on Arm"),
}
"""By the module to import."""


def missing(module: str) -> str:
    """How to get a library, or "" if it is there. Loads none."""
    return "" if _is_installed(module) else _advice(LIBRARIES[module])


def loads(module: str) -> bool:
    """Imports a library, and says whether that worked."""
    try:
        import_module(module)
    except ImportError:
        return False
    return True


def explain(error: BaseException) -> str:
    """What to do about the failed import of a library, or "" for any other error."""
    if not isinstance(error, ImportError):
        return ""
    from traceback import walk_tb

    # A library that is there but broken fails in its own code, on a module of another name.
    frames = (frame.f_globals.get("__name__", "") for frame, _ in walk_tb(error.__traceback__))
    packages = {name.partition(".")[0] for name in (error.name or "", *frames)}
    for module, library in LIBRARIES.items():
        if module.partition(".")[0] in packages:
            return _advice(library, str(error) if _is_installed(module) else "")
    return ""


def _is_installed(module: str) -> bool:
    from importlib.util import find_spec

    try:
        return find_spec(module) is not None
    except ImportError:  # Its parent package is missing.
        return False


def python_command() -> str:
    return f'"{sys.executable}"' if " " in sys.executable else sys.executable


def _advice(library: NativeLibrary, failure: str = "") -> str:
    name = library.distribution
    python = python_command()
    if failure:
        command = f"{python} -m pip install --force-reinstall {name}"
        return f"the package {name} cannot be loaded ({failure}); try '{command}'"
    advice = f"the package {name} is not installed; get it with '{python} -m pip install {name}'"
    return advice + f" (it has no wheel {library.wheels})" * bool(library.wheels)
