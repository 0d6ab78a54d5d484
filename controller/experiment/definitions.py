"""Finds the source of a class or function that a script or a notebook has defined."""

import ast
import dis
import inspect
import linecache
import sys
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, FunctionType
from typing import Any

Definition = ast.ClassDef | ast.FunctionDef | ast.Lambda


class NoSource(Exception):
    """Why something cannot be written to a file."""


def functions_of(thing: Any) -> list[FunctionType]:
    """Itself, or its methods."""
    members = vars(thing).values() if isinstance(thing, type) else [thing]
    plain = (inspect.unwrap(getattr(m, "fget", m)) for m in members)
    found = [each for each in plain if isinstance(each, FunctionType)]
    own = [f for f in found if f.__code__.co_qualname.startswith(f"{thing.__qualname__}.")]
    return own if isinstance(thing, type) else found


def find_definition(thing: Any) -> Definition:
    codes = [function.__code__ for function in functions_of(thing)]
    for file in [code.co_filename for code in codes[:1]] or _files_of(thing.__module__):
        for node in reversed(list(_nodes_in(file))):
            if not isinstance(node, Definition):
                continue
            first = min(each.lineno for each in [node, *getattr(node, "decorator_list", ())])
            lines = range(first, (node.end_lineno or first) + 1)
            named = getattr(node, "name", "<lambda>") == thing.__name__
            if named and all(code.co_firstlineno in lines for code in codes):
                made = list(_nested(compile_definition(node)))
                if all(any(_is_alike(each, code) for each in made) for code in codes):
                    return node
    raise NoSource(f"the source of {thing.__name__} cannot be found, or has been edited since")


def _files_of(module: str) -> list[str]:
    """A notebook's cells are in `linecache`, the latest last."""
    file = getattr(sys.modules.get(module), "__file__", None)
    return [file] if file else [*reversed(linecache.cache), "<string>"]


def _nodes_in(file: str) -> Iterator[ast.AST]:
    linecache.checkcache(file)
    text = "".join(linecache.getlines(file))
    if file == "<string>" and not text and sys.argv[:1] == ["-c"]:
        text = sys.orig_argv[-len(sys.argv)]
    with suppress(SyntaxError, ValueError):
        yield from ast.walk(ast.parse(text))


def compile_definition(node: Definition) -> CodeType:
    try:
        return compile(ast.unparse(node), "<definition>", "exec", dont_inherit=True)
    except SyntaxError as error:
        raise NoSource(f"it cannot stand outside its function ({error.msg})") from None


def _nested(code: CodeType) -> Iterator[CodeType]:
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield from (each, *_nested(each))


def _is_alike(made: CodeType, code: CodeType) -> bool:
    """Not equal: a closure's names have become globals, and pytest adds to its tests' code."""

    def words(code: CodeType) -> set[object]:
        constants = {each for each in code.co_consts if isinstance(each, str | int | float)}
        operators = {x.argrepr for x in dis.get_instructions(code) if x.opname.endswith("_OP")}
        return {code.co_name, *code.co_names, *code.co_freevars, *constants, *operators}

    return made.co_argcount == code.co_argcount and words(made) <= words(code)


def names_used(code: CodeType) -> tuple[list[str], list[str]]:
    """The global names that a definition needs in order to be made, and all that it uses."""
    now, ever = [], []
    for each in (code, *_nested(code)):
        loads = dis.get_instructions(each)
        names = [x.argval for x in loads if x.opname in ("LOAD_NAME", "LOAD_GLOBAL")]
        waits = each.co_flags & inspect.CO_NEWLOCALS and not each.co_name.endswith("comp>")
        now += [] if waits else names
        ever += names
    return now, ever


def surroundings(thing: Any, node: Definition) -> dict[str, Any]:
    """What the names in a definition stand for."""
    functions = functions_of(thing)
    module = sys.modules.get(thing.__module__)
    known = dict(functions[0].__globals__ if functions else vars(module) if module else {})
    for function in functions:
        for name, cell in zip(
            function.__code__.co_freevars, function.__closure__ or (), strict=True
        ):
            with suppress(ValueError):  # it is not set yet
                known[name] = cell.cell_contents
    if isinstance(node, ast.ClassDef):
        for word, base in zip(node.bases, thing.__bases__, strict=False):
            # A base may be local, or have been defined again. `NamedTuple` is no class at all.
            if isinstance(word, ast.Name) and isinstance(known.get(word.id, base), type):
                known[word.id] = base
    return known
