"""numba's compiler, without the work that a kernel which allocates nothing can do without.

This module builds on numba's private parts. Importing it raises `ImportError` where they have another shape.
"""

from __future__ import annotations

import gc
import hashlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from numba.core import types
from numba.core.compiler import Compiler
from numba.core.funcdesc import default_mangler

from hrnp.runtime.cache import folder_of
from hrnp.runtime.linking import Library, require
from hrnp.runtime.lowering import LeanLowering

require(Compiler, "compile_extra", "define_pipelines")

# These serve `with`, closures, array expressions, `literally`, `literal_unroll`, reference counts and reports.
_NEEDLESS_PASSES = {
    "with_lifting",
    "inline_closure_likes",
    "make_function_op_code_to_jit_function",
    "inline_inlinables",
    "find_literally",
    "literal_unroll",
    "LiteralPropagation",
    "nopython_rewrites",
    "ir_legalization",
    "annotate_types",
    "dump_parfor_diagnostics",
}
_resolved: dict[Any, Any] = {}


class Pipeline(Compiler):  # type: ignore[misc]
    """Compiles a lean or an inner kernel."""

    def define_pipelines(self) -> list[Any]:
        (manager,) = super().define_pipelines()
        manager.passes = [
            (LeanLowering if step.name() == "native_lowering" else step, description)
            for step, description in manager.passes
            if step.name() not in _NEEDLESS_PASSES
        ]
        return [manager]

    def compile_extra(self, function: Any) -> Any:
        typing, codegen = self.state.typingctx, self.state.targetctx.codegen()
        self.state.targetctx.mangler = partial(_symbol, function)
        with ExitStack() as changes:
            # numba's lock is held, so these changes reach only this kernel and the functions that it calls.
            if codegen._library_class is not Library:
                changes.enter_context(_replaced(codegen, "_library_class", Library))
                resolve = _remembering(typing.resolve_function_type)
                changes.enter_context(_replaced(typing, "resolve_function_type", resolve))
                if gc.isenabled():  # it would go through millions of small objects again and again
                    gc.disable()
                    changes.callback(gc.enable)
            return super().compile_extra(function)


@contextmanager
def _replaced(owner: object, name: str, value: object) -> Iterator[None]:
    """Hide an attribute of the owner's class for a while."""
    setattr(owner, name, value)
    try:
        yield
    finally:
        delattr(owner, name)


def _remembering(resolve: Callable[..., Any]) -> Callable[..., Any]:
    """Work out the type of an operation once. numba tries dozens of candidates each time that it meets `a + b`."""

    def remembered(function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords or not isinstance(function, types.Function | types.Dispatcher | str):
            return resolve(function, arguments, keywords)
        key = (id(function), *map(id, arguments))  # equal types are one object, and hashing a record's is slow
        if key not in _resolved:
            _resolved[key] = (resolve(function, arguments, keywords), function, arguments)
        return _resolved[key][0]

    return remembered


def _symbol(kernel: Any, name: str, arguments: Any, *, abi_tags: Any = (), uid: int | None = None) -> str:
    """Name a function in LLVM. numba spells out every field of every argument, in tens of thousands of letters.

    A kernel that has a place in the cache gets the same symbol in every process.
    """
    folder = folder_of(kernel) if name.endswith(f"{kernel.__module__}.{kernel.__qualname__}") else None
    version = folder.name if folder else (abi_tags, uid)
    digest = hashlib.sha256(repr((name, *map(str, arguments), version)).encode()).hexdigest()[:24]
    return str(default_mangler(f"{name}_{digest}", ()))
