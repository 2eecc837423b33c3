"""Compiles a module's functions with numba once, and from then on loads them without numba.

numba's own cache needs all of numba, which takes over a second to import. LLVM alone loads the same
code in a tenth of that. So the functions keep to what needs no run-time library: they take pointers
and whole numbers, allocate nothing and raise nothing. A call releases the interpreter's lock.

A module lists them in `SIGNATURES`: for each function, a numpy type for each parameter, with a `*`
if it is an array. Each returns an int64.
"""

from __future__ import annotations

import ctypes
import os
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from hashlib import sha256
from importlib import import_module
from typing import Any

from revcheck.base import wire
from revcheck.base.folders import cache_folder

Functions = dict[str, Callable[..., int]]
_Compiled = tuple[str, str, str, bytes]
"""A function's name, signature and symbol, and an object file."""
_PACKAGE = os.path.dirname(os.path.dirname(__file__))


def is_kept(sources: Iterable[str]) -> bool:
    """Whether `functions` will probably not have to compile."""
    return any(map(os.path.exists, _paths(_digest(sources))))


def functions(module: str, sources: Iterable[str]) -> Functions:
    """`sources` are the files of this package that the code is made from."""
    import llvmlite
    from llvmlite import binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    cpu, features = llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    machine = target.create_target_machine(cpu, features, opt=3, jit=True)
    digest = _digest(sources)
    # Machines of different kinds may share a folder.
    key = f"{digest} {llvmlite.__version__} {machine.triple} {cpu} {features}".encode()
    if not (code := _fetch(_paths(digest), key)):
        _store(_paths(digest), key, code := _compile(module, llvm, machine))
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    for *_, data in code:
        engine.add_object_file(llvm.ObjectFileRef.from_data(data))
    engine.finalize_object()
    return {name: _callable(engine, symbol, kinds.split()) for name, kinds, symbol, _ in code}


def _compile(module: str, llvm: Any, machine: Any) -> tuple[_Compiled, ...]:
    import numba
    import numpy as np

    def kind(name: str) -> Any:
        plain = numba.from_dtype(np.dtype(name.rstrip("*")))
        return numba.types.CPointer(plain) if name.endswith("*") else plain

    code = []
    for function, kinds in import_module(module).SIGNATURES.items():
        signature = numba.int64(*map(kind, kinds.split()))
        native = numba.cfunc(signature, error_model="numpy")(function)
        parsed = llvm.parse_assembly(native.inspect_llvm())
        for each in parsed.functions:
            if not each.is_declaration and each.name != native.native_name:
                each.linkage = "internal"
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        builder = llvm.create_pass_builder(machine, options)
        builder.getModulePassManager().run(parsed, builder)
        # LLVM would end the process at a symbol that it cannot find.
        needed = [each.name for each in parsed.functions if each.is_declaration]
        if missing := [name for name in needed if not name.startswith("llvm.")]:
            raise ImportError(f"{function.__name__} needs {', '.join(missing)}")
        code.append((function.__name__, kinds, native.native_name, machine.emit_object(parsed)))
    return tuple(code)


def _callable(engine: Any, symbol: str, kinds: list[str]) -> Callable[..., int]:
    if not (address := engine.get_function_address(symbol)):
        raise ImportError(f"{symbol} is not in the compiled code")
    native = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * len(kinds))(address)

    def plain(value: Any, kind: str) -> Any:
        if not kind.endswith("*"):
            return value
        if value.dtype != kind[:-1] or not value.flags.c_contiguous:
            raise TypeError(f"expected a contiguous array of {kind[:-1]}")
        return value.ctypes.data

    def call(*values: Any, _owner: object = engine) -> int:
        result: int = native(*map(plain, values, kinds))
        return result

    return call


def _digest(sources: Iterable[str]) -> str:
    digest = sha256()
    for path in (__file__, *sources):
        with open(os.path.join(_PACKAGE, path), "rb") as file:
            digest.update(file.read())
    return digest.hexdigest()


def _paths(digest: str) -> list[str]:
    """Beside the bytecode or, where that cannot be written, in the user's cache."""
    folders = (os.path.join(_PACKAGE, "__pycache__"), cache_folder())
    return [os.path.join(folder, f"{digest[:16]}.kernel") for folder in folders]


def _fetch(paths: list[str], key: bytes) -> tuple[_Compiled, ...]:
    for path in paths:
        with suppress(OSError, ValueError), open(path, "rb") as file:
            owners = () if sys.platform == "win32" else (os.geteuid(), os.stat(__file__).st_uid)
            trusted = not owners or os.fstat(file.fileno()).st_uid in owners
            checksum, data = file.read(32), file.read()
            if trusted and checksum == sha256(key + data).digest():
                return tuple(wire.loads(data))
    return ()


def _store(paths: list[str], key: bytes, code: tuple[_Compiled, ...]) -> None:
    data = wire.dumps(code)
    for path in paths:
        # No temporary file is needed: half of one fails its checksum.
        with suppress(OSError, ValueError):
            os.makedirs(os.path.dirname(path), 0o700 if path == paths[-1] else 0o777, True)
            with suppress(FileNotFoundError):
                os.unlink(path)
            with open(path, "xb") as file:
                file.write(sha256(key + data).digest() + data)
            return
