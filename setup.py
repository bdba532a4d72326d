"""Compiles the search kernels with Cython. If that fails, the same source runs interpreted.

A kernel has ordinary type annotations and no word of Cython. Here its modules are joined into one, so
that the C compiler can inline across them, and the C declarations are derived from the annotations.
All else about the package is in pyproject.toml.

    python setup.py build_ext --inplace [--only depot]
"""

from __future__ import annotations

import ast
import os
import zlib
from collections.abc import Iterator
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

KERNELS = {
    "passenger": (
        *("constants", "data", "driving", "endings", "frontier", "insertion", "intervals", "itineraries"),
        *("labels", "partial", "past", "ranking", "remaining", "rematching", "ruin", "search", "standing"),
        *("stays", "timing"),
    ),
    "depot": ("annealing", "labelling"),
}
"""The modules to compile in the package `kernel` of each problem."""
SHARED = ("cpshunt.engine.xorshift",)
"""The modules that are compiled into every kernel."""
DIRECTIVES = {
    "language_level": 3,
    "infer_types": True,
    "annotation_typing": False,
    "auto_pickle": False,
    # The tests also run the kernel interpreted, where a wrong index raises.
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
}
C_TYPES = {"int": "int64_t", "bool": "bint", "Integers": "long long[::1]"}


def files(problem: str) -> dict[str, str]:
    """The path of each module of a problem's kernel."""
    modules = [*(f"cpshunt.{problem}.kernel.{module}" for module in KERNELS[problem]), *SHARED]
    return {module: f"{module.replace('.', '/')}.py" for module in modules}


def joined(problem: str) -> ast.Module:
    """The constants and classes of all modules, their other imports, and the checksums of their sources."""
    sources = {module: Path(path).read_bytes() for module, path in files(problem).items()}
    inside = {"__future__", *sources}
    checksums = {module: zlib.crc32(source) for module, source in sources.items()}
    body = ast.parse(f"from __future__ import annotations; checksums = {checksums}").body
    for source in sources.values():
        for node in ast.parse(source).body:
            if not (isinstance(node, ast.ImportFrom) and node.module in inside):
                body.append(node)
    return ast.Module(body, [])


class Declarations:
    """Every constant becomes a C number, every class a C structure, and every method a C function."""

    def __init__(self, module: ast.Module) -> None:
        self._classes = {node.name: node for node in module.body if isinstance(node, ast.ClassDef)}
        targets = (node.targets[0] for node in module.body if isinstance(node, ast.Assign))
        self._globals = dict.fromkeys(ast.unparse(name) for target in targets for name in _items(target))

    def lines(self) -> Iterator[str]:
        yield from ("cimport cython", "from libc.stdint cimport int64_t")
        yield from (f"cdef int64_t {name}" for name in self._globals if name.isupper())
        yield from (f"cdef class {name}" for name in self._classes)
        for name, node in self._classes.items():
            yield from ("@cython.final", f"cdef class {name}:")
            for member in node.body:
                yield from (f"    {line}" for line in self._member(member))

    def _member(self, node: ast.stmt) -> Iterator[str]:
        if isinstance(node, ast.AnnAssign):
            name = ast.unparse(node.target)
            yield f"cdef {'' if name.startswith('_') else 'public '}{self._type(node.annotation)} {name}"
        elif isinstance(node, ast.FunctionDef) and node.name != "__init__":
            if typed := ", ".join(f"{name}={kind}" for name, kind in dict(self._locals(node)).items()):
                yield f"@cython.locals({typed})"
            arguments = ["self", *(f"{self._type(a.annotation)} {a.arg}" for a in node.args.args[1:])]
            kind = "cdef" if node.name.startswith("_") else "cpdef"
            result = self._type(node.returns)
            # Or else every call would ask the interpreter whether there was an exception.
            on_error = " except? -1" if result in C_TYPES.values() else ""
            yield f"{kind} {result} {node.name}({', '.join(arguments)}){on_error}"

    def _locals(self, method: ast.FunctionDef) -> Iterator[tuple[str, str]]:
        """Cython infers the others, but would take the result of a comparison for a Python object."""
        for node in ast.walk(method):
            if isinstance(node, ast.AnnAssign):
                yield ast.unparse(node.target), self._type(node.annotation)
            elif isinstance(node, ast.Assign):
                for target, value in zip(_items(node.targets[0]), _items(node.value), strict=True):
                    if isinstance(target, ast.Name) and isinstance(value, ast.Compare | ast.BoolOp):
                        yield target.id, "cython.bint"

    def _type(self, annotation: ast.expr | None) -> str:
        if isinstance(annotation, ast.BinOp):  # X | None
            return self._type(annotation.left)
        if isinstance(annotation, ast.Subscript):
            container = ast.unparse(annotation.value)
            return f"list[{self._type(annotation.slice)}]" if container == "list" else container
        name = ast.unparse(annotation) if annotation else "object"
        return name if name in self._classes else C_TYPES.get(name, "object")


def _items(node: ast.expr) -> list[ast.expr]:
    return node.elts if isinstance(node, ast.Tuple) else [node]


class BuildKernels(build_ext):
    """Its failure is only a warning, whether Cython, the C compiler or Python's headers are at fault."""

    user_options = [*build_ext.user_options, ("only=", None, "compile only this problem's kernel")]  # noqa: RUF012
    only: str | None = None

    def run(self) -> None:
        if self.only not in (None, *KERNELS):
            raise SystemExit(f"--only must be one of {', '.join(KERNELS)}, not {self.only}")
        self.extensions = [each for each in self.extensions if self.only in (None, _problem(each))]
        try:
            for extension in self.extensions:
                extension.sources = self._translate(_problem(extension))
            super().run()
        except Exception as error:
            self.warn(f"the search kernels were not compiled, and will run interpreted: {error}")
            self.extensions = []

    def _translate(self, problem: str) -> list[str]:
        """Under the build's own folder, so that no generated file lands among the sources."""
        from Cython.Build import cythonize

        root, module = Path(self.build_temp, "kernel"), joined(problem)
        folder = Path("cpshunt", problem, "kernel")
        (root / folder).mkdir(parents=True, exist_ok=True)
        for package in (folder, *folder.parents[:-1]):
            (root / package / "__init__.py").touch()
        source = root / folder / "_compiled.py"
        source.write_text(ast.unparse(module), "utf-8")
        source.with_suffix(".pxd").write_text("\n".join(Declarations(module).lines()), "utf-8")
        return cythonize(str(source), compiler_directives=DIRECTIVES, quiet=True)[0].sources


def _problem(extension: Extension) -> str:
    return extension.name.split(".")[1]


setup(
    ext_modules=[
        Extension(
            f"cpshunt.{problem}.kernel._compiled",
            list(files(problem).values()),
            extra_compile_args=[] if os.name == "nt" else ["-O3", "-g0", "-fno-plt"],
        )
        for problem in KERNELS
    ],
    cmdclass={"build_ext": BuildKernels},
)
