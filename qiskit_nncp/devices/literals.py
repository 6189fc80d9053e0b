"""JSON, and lists or dictionaries pasted from Python. Nothing in the text is run."""

from __future__ import annotations

import ast
import json
import re
import textwrap
import warnings
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from qiskit_nncp.devices.cells import COMMENT, LineError

_MOST_PYTHON_CHARACTERS = 2 * 2**20  # Its syntax tree takes some 300 bytes for each.
_JSON_START = re.compile(r"\s*(?:\{|\[\s*[\[{])")
_PYTHON_START = re.compile(r"(?m)^[ \t]*(?:[\w.]+ *(?::[^=\n]*)?= *)?[\w.]*[\[({]")
_PYTHON_STRING = re.compile(r"b?('[^'\\\n]*(?:\\.[^'\\\n]*)*')")
_WRAPPERS = re.compile(r"CouplingMap|EdgeList|(?:as)?array|list|tuple|set|u?int\d*|float\d*")
_CONSTANTS = {"true": True, "false": False, "null": None}
_STRAIGHT_QUOTES = str.maketrans("“”„‘’", '"""\'\'')


def read_literal(text: str, is_json: bool) -> Any:
    """Return the lists and dictionaries that ``text`` spells; ``None`` if it may be a table."""
    code = COMMENT.sub("", text)
    failure = None
    if is_json or _JSON_START.match(text):
        try:
            return parse_json(text)
        except json.JSONDecodeError as error:
            failure = LineError(f"Not valid JSON: {error.msg}.", error.lineno)
    elif not _PYTHON_START.search(code):
        return None
    if (document := _read_python(text)) is not None:
        return document
    is_closed = sum(map(code.count, "[({")) == sum(map(code.count, "])}"))
    # NumPy prints an array without commas, and that is read as a table.
    if failure and (is_json or not is_closed or re.search("[,{]", code)):
        raise failure
    if not is_closed:
        cause = "The brackets do not match, so a part of the list may be missing. Paste all of it."
        raise LineError(cause, code.rstrip().count("\n") + 1)
    return None


def unquoted(text: str) -> str | None:
    """Return what ``text`` says if all of it is one string of JSON or Python, and else ``None``."""
    text = text.strip()
    if text.startswith('"'):
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if text.startswith('"{\\'):  # No table starts with an escaped object.
                raise LineError(f"Not a valid JSON string: {error.msg}.", error.lineno) from None
    elif match := _PYTHON_STRING.fullmatch(text):
        with suppress(SyntaxError), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ast.literal_eval(match[1])
    return None


def parse_json(text: str) -> Any:
    """Parse JSON, without letting a qubit's second entry replace its first."""
    try:
        return json.loads(text, object_pairs_hook=_as_dict)
    except (json.JSONDecodeError, LineError):
        raise
    except (RecursionError, ValueError):
        raise LineError("The JSON is too deeply nested, or a number too long.") from None


def _as_dict(items: Iterable[tuple[Any, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, written in items:
        value = _decoded(written)
        if found.setdefault(str(key), value) != value and str(key).isdecimal():
            raise LineError(f"Qubit {key} has two entries. Merge them.")
        found[str(key)] = value
    return found


def _decoded(value: Any) -> Any:
    """Replace a string that holds a JSON list or object, however often encoded, by that."""
    while isinstance(value, str) and value.lstrip().startswith(("{", "[", '"')):
        try:
            value = parse_json(value)
        except json.JSONDecodeError:
            break  # It may be a description. A reader that needs the value refuses a string.
    return value


def _read_python(text: str) -> Any:
    """Read one value, or assignments of which one is a list and the others numbers or strings."""
    if len(text) > _MOST_PYTHON_CHARACTERS:
        return None
    text = re.sub(r"(?m)(?:^|(?<=[\s,]))//.*|^>>> ", "", text.translate(_STRAIGHT_QUOTES))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            statements = ast.parse(textwrap.dedent(text).lstrip()).body
        values = []
        for statement in statements:
            match statement:
                case ast.Assign([name], value) | ast.AnnAssign(name, _, ast.expr() as value):
                    values.append((ast.unparse(name), _value(value)))
                case ast.Expr(value):
                    values.append(("", _value(value)))
                case ast.Import() | ast.ImportFrom():
                    pass
                case _:
                    return None
    except LineError:
        raise
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None
    lists = [(name, value) for name, value in values if isinstance(value, list | dict)]
    if len(lists) > 1 and all(name for name, _ in lists):
        names = " and ".join(repr(name) for name, _ in lists[:2])
        raise LineError(f"Both {names} may be the couplers. Keep one list in the file.")
    if len(lists) != 1 or not any(isinstance(item, list | str) for item in lists[0][1]):
        return None  # Such as one pair in brackets on each line.
    return lists[0][1] if len(values) == 1 else {**dict(values), "edges": lists[0][1]}


def _value(node: ast.expr | None) -> Any:
    match node:
        case ast.List(items) | ast.Tuple(items) | ast.Set(items):
            return [_value(item) for item in items]
        case ast.Dict(keys, values):
            return _as_dict(zip(map(_value, keys), map(_value, values), strict=True))
        case ast.Name(name) if name in _CONSTANTS:
            return _CONSTANTS[name]
        case (
            ast.Call(wrapper, [inner])
            | ast.Call(wrapper, [], [ast.keyword("couplinglist", inner)])
            | ast.Subscript(wrapper, inner)
        ) if _WRAPPERS.fullmatch(ast.unparse(wrapper).rpartition(".")[2]):
            return _value(inner)
        case ast.Constant() | ast.UnaryOp():
            return ast.literal_eval(node)
    raise ValueError("Not a literal.")
