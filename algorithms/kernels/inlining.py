"""Compiles a kernel that is only ever inlined, without optimising it or making machine code for it.

Each caller does both again for its own copy, so skipping them saves a fifth of the time to compile the search.
Numba has no setting for this, so we replace private methods. A newer Numba than we tried compiles in the usual way.
"""

from types import SimpleNamespace
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

NEWEST_TRIED = (0, 68)


class InlineOnlyCompiler(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        if numba.version_info.short <= NEWEST_TRIED:
            self.state.library = _UnfinishedCode(
                self.state.targetctx.codegen(), self.state.func_id.func_qualname
            )
        return super().define_pipelines()


class _UnfinishedCode(JITCodeLibrary):  # type: ignore[misc]
    # Numba would store a pointer in the machine code, for kernels that use Python objects.
    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
