"""How kernels are compiled and cached.

numba would optimise and generate code for each function, and again for each of its callers. Here only an entry is
optimised, once, with everything that it calls. That makes the first run several times shorter.
"""

import contextlib
import functools
import gc
import hashlib
import itertools
import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.types import unliteral

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels work on raw pointers and allocate nothing, so they need no reference counting.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_NEEDLESS_PASSES = {
    *("WithLifting", "InlineClosureLikes", "RewriteDynamicRaises", "MakeFunctionToJitFunction", "InlineInlinables"),
    *("FindLiterallyCalls", "LiteralUnroll", "LiteralPropagationSubPipelinePass", "InlineOverloads"),
    *("NoPythonSupportedFeatureValidation", "DeadBranchPrune", "RewriteSemanticConstants", "DumpParforDiagnostics"),
    *("ReconstructSSA", "PreLowerStripPhis", "IRLegalization"),
}
"""Of numba's: they are for closures, `with`, `raise` and other things that no kernel has. The last three let a
variable change its type, and count references. So each variable of a kernel keeps one type."""

BEFORE_COMPILING: dict[Callable[..., Any], Callable[[], None]] = {}
"""For an entry, what to do once it is clear that this process compiles it, for a cache that others can read."""

_LONGEST_WAIT = 60.0
"""Seconds, for another process that is compiling."""

_CORE = Path(__file__).parents[2]
_APPLIED = _CORE / "problems" / "applied"


def _digest(files: list[Path]) -> str:
    return hashlib.sha256(b"".join(file.read_bytes().replace(b"\r\n", b"\n") for file in files)).hexdigest()


@functools.cache
def _core_digest(*left_out: Path) -> str:
    return _digest(sorted(file for file in _CORE.rglob("*.py") if not {*left_out, _CORE / "inputs"} & {*file.parents}))


def _source_digest(source: Path) -> str:
    """Identifies the kernels that those in `source` may call, and the tables that they read while they compile."""
    if _APPLIED in source.parents:  # The engine calls these by address, so neither is compiled into the other.
        return _digest([*sorted(Path(__file__).parent.glob("*.py")), _APPLIED / "vector_maths.py", source])
    if _CORE / "engine" in source.parents:
        return _core_digest(_CORE / "problems", _CORE / "solving")
    return _core_digest(_APPLIED)


class _LabelledFiles(IndexDataCacheFile):
    """Each file of code holds its own key.

    numba writes its index first, and reuses the names of old files. So after a full disk, a kill or a race between
    processes, the index can lead to the code of another version or processor.
    """

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (key, data))

    def load(self, key: Any) -> Any:
        stored = super().load(key)
        return stored[1] if stored and len(stored) == 2 and stored[0] == key else None


class _PackageCache(FunctionCache):
    """numba's cache, made to notice edits in other files and never to fail a run."""

    has_locks = True
    """Without them, each process compiles for itself."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _LabelledFiles(self._cache_path, self._impl.filename_base, stamp)
        self.held = contextlib.ExitStack()
        """What `load_overload` takes, until the compiling that follows it has ended."""

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return (*super()._index_key(sig, codegen), _source_digest(Path(self._py_func.__code__.co_filename)))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Of several processes that find nothing, one compiles, and the others wait for its code."""
        if (found := self._loaded(sig, target_context)) is None and _PackageCache.has_locks:
            import filelock

            lock = filelock.FileLock(Path(self._cache_path, f"{self._impl.filename_base}.lock"))
            try:
                self.held.enter_context(lock.acquire(timeout=_LONGEST_WAIT))
                if (found := self._loaded(sig, target_context)) is None and self._py_func in BEFORE_COMPILING:
                    BEFORE_COMPILING[self._py_func]()
            except (OSError, NotImplementedError):  # A timeout too: filelock may take a lack of locks for a holder.
                _PackageCache.has_locks = False
        if found is None and gc.isenabled():
            gc.disable()  # Its sweeps of the compiler's objects would take a tenth of the time.
            self.held.callback(gc.enable)
        return found

    def _loaded(self, sig: Any, target_context: Any) -> Any:
        try:
            # Skips the parent's refresh of the context, which imports all of numba's library for nothing.
            return self._load_overload(sig, target_context)
        except Exception:  # A damaged cache file can raise anything as it is unpickled.
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


log, _records = logging.getLogger(__name__), itertools.count()
log.addFilter(lambda _: not next(_records))  # Only the first counts. Those of workers pass through here too.


class _LeanCompiler(Compiler):
    def define_pipelines(self) -> Any:
        (manager,) = super().define_pipelines()
        manager.passes = [each for each in manager.passes if each[0].__name__ not in _NEEDLESS_PASSES]
        manager.finalize()
        return [manager]


class _PartCompiler(_LeanCompiler):
    """Stops at unoptimised LLVM code, without that of the parts that it calls. Entries link them all in."""

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.flags.no_compile = True
        state.library = library = state.targetctx.codegen().create_library(function.__qualname__)
        library._optimize_functions, library.is_part = lambda _: None, True
        library.finalize = lambda: setattr(library, "_finalized", True)
        compiled = super().compile_extra(function)._replace(entry_point=functools.partial(function))
        state.targetctx.insert_user_function(compiled.entry_point, compiled.fndesc, [library])
        return compiled


def _called_by(entry_library: Any) -> list[Any]:
    """Callers come first, since the linker passes over a function that nothing calls yet."""
    found: dict[Any, None] = {}

    def add_called(caller: Any) -> None:
        for library in caller._linking_libraries:
            if library not in found:
                if hasattr(library, "is_part"):
                    add_called(library)
                found[library] = None

    add_called(entry_library)
    return [*reversed(found)]


class _EntryCompiler(_LeanCompiler):
    """Leaves loops as written: they are short and already work on vectors, so unrolling or vectorising slows them."""

    def compile_extra(self, function: Any) -> Any:
        log.info("Compiling the engine for this machine. This takes some seconds, the first time only.")
        self.state.library = library = self.state.targetctx.codegen().create_library(function.__qualname__)
        library.enable_object_caching()
        link_and_optimise = library.finalize

        def optimise() -> None:
            options = llvm.create_pipeline_tuning_options(speed_level=2)
            options.loop_unrolling = options.loop_vectorization = options.slp_vectorization = False
            builder = llvm.create_pass_builder(library.codegen._tm, options)
            builder.getModulePassManager().run(library._final_module, builder)

        def finalize() -> None:
            library._linking_libraries = _called_by(library)
            link_and_optimise()

        library._optimize_functions, library._optimize_final_module = lambda _: None, optimise
        library.finalize = finalize
        return super().compile_extra(function)


@contextlib.contextmanager
def _jit_switched_on() -> Iterator[None]:
    """People set NUMBA_DISABLE_JIT to debug their own functions. Kernels cannot run as Python, so they ignore it."""
    config: Any = numba.config
    with global_compiler_lock:
        setting, config.DISABLE_JIT = config.DISABLE_JIT, 0
        try:
            yield
        finally:
            config.DISABLE_JIT = setting


def _dispatcher(function: Function, **options: Any) -> Any:
    with _jit_switched_on():
        dispatcher: Any = numba.njit(function, **options)
    dispatcher.compile = _jit_switched_on()(dispatcher.compile)
    return dispatcher


class _Part:
    """numba learns of it only once a caller is compiled, so that a process that loads its code starts sooner."""

    def __init__(self, function: Callable[..., Any], forceinline: bool) -> None:
        self.py_func, self._forceinline = function, forceinline

    @functools.cached_property
    def _numba_type_(self) -> Any:
        options = {"no_cpython_wrapper": True, "forceinline": self._forceinline, "no_rewrites": True, **_OPTIONS}
        self._compiler = dispatcher = _dispatcher(self.py_func, pipeline_class=_PartCompiler, **options)
        dispatcher._insert = lambda *_: None  # There is no machine code for Python to call.
        # Otherwise each literal argument, such as 0, would compile the function again.
        template_for = dispatcher.get_call_template
        dispatcher.get_call_template = lambda given, named: template_for(tuple(map(unliteral, given)), named)
        return dispatcher._numba_type_


def kernel(function: Function) -> Function:
    """A compiled function that only other kernels call."""
    return cast(Function, _Part(function, forceinline=False))


def inline(function: Function) -> Function:
    """A small kernel that is always merged into its callers."""
    return cast(Function, _Part(function, forceinline=True))


def written_out(heading: str, lines: Iterable[str], called: Mapping[str, Any]) -> Callable[..., Any]:
    """A function from lines of source. numba cannot loop over a table of kernels, so such a loop is written out."""
    names = {**called, "__name__": __name__}
    exec(compile("\n    ".join([f"def {heading}:", *lines]), __file__, "exec"), names)  # The cache needs a file.
    return names[heading.partition("(")[0]]


def entry(function: Function, nogil: bool = True, **options: Any) -> Function:
    """A kernel that Python calls. It releases the GIL, and is cached on disk wherever that is possible."""
    dispatcher = _dispatcher(function, nogil=nogil, pipeline_class=_EntryCompiler, **_OPTIONS, **options)
    with contextlib.suppress(RuntimeError, OSError):  # No folder is writable: compile in every process.
        dispatcher._cache, compile_plainly = _PackageCache(function), dispatcher.compile

        def compile_once(signature: Any) -> Any:
            with global_compiler_lock, dispatcher._cache.held:
                return compile_plainly(signature)

        dispatcher.compile = compile_once
    return cast(Function, dispatcher)


def brief_entry(function: Function) -> Function:
    """An entry that keeps the GIL: waiting to get it back would take far longer than the call."""
    return entry(function, nogil=False)
