"""A digest of the source that a function can reach, so that a cache notices when that source is edited.

Starting from a definition, it follows each name to the function, class or constant that it stands for, in
any module of this project. Comments, docstrings, layout and definitions that are not reached do not count.
A class counts as a whole. Other libraries, and modules imported by a computed name, are not followed.
"""

import ast
import hashlib
import sys
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path

from melodysuite.models.loader import PACKAGED

PROJECT = {"melodysuite", "training", "benchmarks"}
_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


class _Module:
    """The statements that bind each top-level name, and what each imported name stands for."""

    def __init__(self, name: str, file: Path) -> None:
        tree = ast.parse(file.read_bytes())
        package = name if file.stem == "__init__" else name.rpartition(".")[0]
        self.imports: dict[str, set[str]] = defaultdict(set)
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                for alias in node.names:
                    root = alias.name.partition(".")[0]
                    self.imports[alias.asname or root].add(alias.name if alias.asname else root)
            elif isinstance(node, ast.ImportFrom):
                base = resolve_name("." * node.level + (node.module or ""), package)
                for alias in node.names:
                    self.imports[alias.asname or alias.name].add(f"{base}.{alias.name}")
            elif isinstance(node, _DEFINITIONS):
                node.body = [line for line in node.body if not _is_docstring(line)]
            if isinstance(node, ast.FunctionDef):
                node.returns = None  # An annotation runs nothing, and would reach most of the project.
            elif isinstance(node, ast.arg):
                node.annotation = None
        self.statements: dict[str, list[ast.stmt]] = defaultdict(list)
        for statement in tree.body:
            for bound in _bound_names(statement):
                self.statements[bound].append(statement)


@cache
def code_digest(module: str, name: str | None = None) -> str:
    """Of one top-level definition, or of a whole module, with all that it reaches."""
    source = _module(module)
    if source is None:
        return f"{module}.{name}"
    reached: set[tuple[str, str]] = set()
    waiting = [(module, each) for each in ([name] if name in source.statements else source.statements)]
    while waiting:
        if (place := waiting.pop()) not in reached:
            reached.add(place)
            waiting += _definition(*place)[1]
    texts = sorted(_definition(*place)[0] for place in reached)
    return hashlib.sha256("".join(texts).encode()).hexdigest()


@cache
def _definition(module: str, name: str) -> tuple[str, list[tuple[str, str]]]:
    """Its text, and the definitions that it mentions."""
    source = _module(module)
    assert source is not None
    statements = source.statements[name]
    paths = {path for statement in statements for path in _dotted_names(statement)}
    mentioned = [place for path in paths for place in _resolved(module, path)]
    return "".join(map(ast.dump, statements)), mentioned


def _resolved(module: str, path: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    """The definitions that a dotted name, as it is written in `module`, may stand for."""
    if (source := _module(module)) is None:
        return
    if not path:  # The module itself is passed on, so any part of it may be used.
        yield from ((module, name) for name in source.statements)
        return
    if path[0] in source.statements:
        yield module, path[0]
    for target in source.imports.get(path[0], ()):
        parts = (*target.split("."), *path[1:])
        depth = 1
        while depth < len(parts) and _module(".".join(parts[: depth + 1])):
            depth += 1
        if (other := (".".join(parts[:depth]), parts[depth:])) != (module, path):
            yield from _resolved(*other)


@cache
def _module(name: str) -> _Module | None:
    file = _source_file(name)
    return _Module(name, file) if file else None


def _source_file(name: str) -> Path | None:
    """Found without importing it, since some modules need torch."""
    parent, _, last = name.rpartition(".")
    if name != "__main__" and name.partition(".")[0] not in PROJECT:
        return None
    if name in sys.modules:
        file = getattr(sys.modules[name], "__file__", None)
    elif not parent or (parent == "melodysuite" and (PACKAGED.parent / last).is_dir()):
        file = spec.origin if (spec := find_spec(name)) else None  # A checkout keeps these side by side.
    elif (above := _source_file(parent)) and above.stem == "__init__":
        file = spec.origin if (spec := PathFinder.find_spec(last, [str(above.parent)])) else None
    else:
        file = None
    return Path(file) if file and file.endswith(".py") else None


def _is_docstring(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def _bound_names(statement: ast.AST) -> set[str]:
    """Also `table` in `table[key] = value` and in `table.update(more)`, which change it."""
    if isinstance(statement, _DEFINITIONS):
        return {statement.name}
    if isinstance(statement, ast.Name) and isinstance(statement.ctx, ast.Store):
        return {statement.id}
    changed: ast.AST | None = None
    if isinstance(statement, ast.Subscript | ast.Attribute) and isinstance(statement.ctx, ast.Store):
        changed = statement.value
    elif isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Call):
        changed = getattr(statement.value.func, "value", None)
    if isinstance(changed, ast.Name):
        return {changed.id}
    if isinstance(statement, ast.comprehension):
        return set()
    return {name for child in ast.iter_child_nodes(statement) for name in _bound_names(child)}


def _dotted_names(node: ast.AST) -> Iterator[tuple[str, ...]]:
    attributes: list[str] = []
    while isinstance(node, ast.Attribute):
        attributes.insert(0, node.attr)
        node = node.value
    if isinstance(node, ast.Name):
        yield node.id, *attributes
    for child in ast.iter_child_nodes(node):
        yield from _dotted_names(child)
