"""Has each kernel optimised once, with all that it calls.

numba would optimise each called function three times by itself, make machine code of it that is never run, and do all
that again in every caller up the chain. This reaches into numba. If that has changed, the options below are empty.
"""

from types import SimpleNamespace
from typing import Any

from numba.core import codegen, compiler

# Kernels have no closures, comprehensions, array expressions or with blocks.
_NEEDLESS_PASSES = {"inline_closure_likes", "inline_inlinables", "nopython_rewrites", "with_lifting"}


class _Kernel(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _Part(_Kernel):
    """It goes only as far as LLVM's input."""

    @property
    def codegen(self) -> Any:
        """Once it is finished, numba asks only for a place for the function's globals. Kernels use none."""
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, _name: str) -> int:
        self._ensure_finalized()
        return 0


def _options_for(library: type) -> dict[str, Any]:
    class Compiler(compiler.Compiler):  # type: ignore[misc]
        def __init__(self, *arguments: Any) -> None:
            super().__init__(*arguments)
            self.state.library = library(self.state.targetctx.codegen(), "kernel")
            if library is _Kernel:
                self.state.library.enable_object_caching()

        def define_pipelines(self) -> Any:
            pipelines = super().define_pipelines()
            for pipeline in pipelines:
                pipeline.passes[:] = [each for each in pipeline.passes if each[0].name() not in _NEEDLESS_PASSES]
                pipeline.finalize()
            return pipelines

    overridden = [name for name in {*vars(_Kernel), *vars(_Part)} if not name.startswith("__")]
    is_known = all(hasattr(codegen.JITCodeLibrary, name) for name in overridden)
    return {"pipeline_class": Compiler} if is_known and hasattr(codegen.CPUCodegen, "_pass_builder") else {}


KERNEL_OPTIONS, PART_OPTIONS = _options_for(_Kernel), _options_for(_Part)
