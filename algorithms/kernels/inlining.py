"""Compiles a kernel that is only ever inlined, without optimising it or making machine code for it.

Each caller does both again for its own copy, so skipping them saves a fifth of the time to compile the search.
Numba has no setting for this. If the private methods get other names, it compiles in the usual way.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class InlineOnlyCompiler(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        self.state.library = _UnfinishedCode(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


class _UnfinishedCode(JITCodeLibrary):  # type: ignore[misc]
    # Numba would store a pointer in the machine code, for kernels that use Python objects.
    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
