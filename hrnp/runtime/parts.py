"""Keeps inner kernels on disk as intermediate code, so that one process can use what another has compiled.

This module builds on numba's private parts. Importing it raises `ImportError` where they have another shape.
"""

from __future__ import annotations

import importlib
import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from numba.core.caching import NullCache
from numba.core.compiler import compile_result
from numba.core.environment import Environment
from numba.core.registry import cpu_target

from hrnp.runtime.cache import file_of
from hrnp.runtime.linking import Library, require

require(NullCache, "load_overload", "save_overload")


def file_of_part(function: Callable[..., Any], arguments: Any) -> Path | None:
    return file_of(function, (*arguments, cpu_target.target_context.codegen().magic_tuple()), ".part")


class _Origin(NamedTuple):
    """One signature of an inner kernel."""

    module: str
    name: str
    arguments: Any
    symbol: str

    @classmethod
    def of(cls, description: Any) -> _Origin:
        return cls(description.modname, description.qualname, description.argtypes, description.mangled_name)

    def library(self) -> Any:
        """Load or compile the kernel. Return None if its name has come to stand for something else."""
        kernel: Any = getattr(importlib.import_module(self.module), self.name, None)
        if not hasattr(kernel, "overloads"):
            return None
        kernel.compile(self.arguments)
        result = kernel.overloads[self.arguments]
        return result.library if result.fndesc.mangled_name == self.symbol else None


class PartCache(NullCache):  # type: ignore[misc]
    """One file for each signature of an inner kernel, with its own code and the names of the kernels that it calls."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def save_overload(self, arguments: Any, result: Any) -> None:
        library, description = result.library, result.fndesc
        path = file_of_part(self._function, result.signature.args)
        if path is None or not library.is_part or library.has_dynamic_globals:
            return
        description.typemap = description.calltypes = None  # they are large, and only lowering needs them
        library.origin = _Origin.of(description)
        draft = path.with_suffix(f".{os.getpid()}.tmp")
        with suppress(OSError, pickle.PicklingError, AttributeError):  # a full disk, or a class without a lasting name
            draft.write_bytes(pickle.dumps((result.signature, description, *library.stored())))
            draft.replace(path)

    def load_overload(self, arguments: Any, context: Any) -> Any:
        path = file_of_part(self._function, arguments) if isinstance(arguments, tuple) else None
        if path is None:
            return None
        try:
            signature, description, bitcode, origins = pickle.loads(path.read_bytes())
            library = Library.restored(context.codegen(), self._function.__name__, bitcode)
        except Exception:  # mostly there is no file, and unpickling a damaged one can raise almost anything
            return None
        library.origin = _Origin.of(description)
        for origin in origins:
            if (callee := origin.library()) is None:
                return None
            library.add_linking_library(callee)
        environment = Environment.from_fndesc(description)
        return compile_result(
            typing_context=context.typing_context,
            target_context=context,
            entry_point=context.get_executable(library, description, environment),
            signature=signature,
            objectmode=False,
            lifted=(),
            fndesc=description,
            library=library,
            environment=environment,
        )
