"""Rewrites volbayes/types.py from the config's JSON Schema. It needs ruff, for the layout."""

import json
import keyword
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import Any, TypeAlias

Schema: TypeAlias = dict[str, Any]

HERE = Path(__file__).resolve().parent
SCHEMA = HERE.parent / "docs" / "config.schema.json"
TYPES = HERE / "volbayes" / "types.py"

# Tables that also serve as keyword arguments: their name then, and the keys that are left out.
OPTIONS = {
    "ModelKeys": ("ModelOptions", ["variance", "estimators", "regressors"]),
    "QuoteKeys": ("QuoteOptions", ["file"]),
}
SCALARS = {"boolean": "Boolean", "integer": "Integer", "number": "Number", "string": "Text"}

HEADER = '''\
# Written by python/generate_types.py from docs/config.schema.json. Do not edit.
"""The types of a config and of its tables, for editors and type checkers.

A key whose value is `None` counts as left out.
"""

import datetime
import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Protocol, Required, TypeAlias, TypedDict

import numpy as np

__all__ = {names}

Boolean: TypeAlias = bool | np.bool_
Integer: TypeAlias = int | np.integer[Any]
Number: TypeAlias = float | np.floating[Any] | np.integer[Any]
Text: TypeAlias = str | os.PathLike[str]

# Naming pandas' classes would let any value pass where pandas-stubs is not installed.
class Array(Protocol):
    """A NumPy array, or a pandas Index or Series."""

    def __array__(self) -> Any: ...
    def __len__(self) -> int: ...
'''


class Module:
    """Python's definitions of a schema's types, each after those that it uses."""

    def __init__(self, root: Schema) -> None:
        self.schemas: dict[str, Schema] = root["definitions"]
        self.definitions: dict[str, str] = {}
        self.define("Config", root)

    def source(self) -> str:
        public = [name for name in self.definitions if not name.startswith("_")]
        names = sorted([*public, *SCALARS.values(), "Array"])
        return "\n".join([HEADER.format(names=names), *self.definitions.values()])

    def define(self, name: str, schema: Schema) -> str:
        if name in self.definitions:
            return name
        if "properties" not in schema:
            value = " | ".join(self.choices(schema, name))
            self.definitions[name] = f"{name}: TypeAlias = {value}\n{docstring(schema)}"
        elif name in OPTIONS:
            base, own = OPTIONS[name]
            shared = [key for key in schema["properties"] if key not in own]
            summary = f"`{name}` without " + ", ".join(f"`{key}`" for key in own) + "."
            self.define_table(base, schema | {"description": summary}, shared, "TypedDict")
            self.define_table(name, schema, own, base)
        else:
            self.define_table(name, schema, list(schema["properties"]), "TypedDict")
        return name

    def define_table(self, name: str, schema: Schema, keys: list[str], base: str) -> None:
        body, reserved = [docstring(schema)], []
        for key in keys:
            value = schema["properties"][key]
            inner = name.removesuffix("Keys").removesuffix("Options") + camel_case(key)
            union = " | ".join(self.choices(value, inner))
            hint = f"Required[{union}]" if key in schema.get("required", []) else f"{union} | None"
            if key.isidentifier() and not keyword.iskeyword(key):
                body.append(f"{key}: {hint}\n{docstring(value)}")
            else:
                reserved.append(f"{key!r}: {hint}")
        # Keys such as `from` go in a base class, so that the others keep their docstrings.
        if reserved:
            hidden, fields = f"_{name}", "{" + ", ".join(reserved) + "}"
            self.definitions[hidden] = f"{hidden} = TypedDict({hidden!r}, {fields}, total=False)"
            base = hidden if base == "TypedDict" else f"{base}, {hidden}"
        lines = textwrap.indent("\n".join(body).strip() or "pass", "    ")
        self.definitions[name] = f"class {name}({base}, total=False):\n{lines}\n"

    def choices(self, schema: Schema, name: str) -> list[str]:
        """The members of the union that a schema allows. A table within it gets the `name`."""
        match schema:
            case {"$ref": reference}:
                target = reference.rpartition("/")[2]
                return [self.define(target, self.schemas[target])]
            case {"enum": words}:
                return [f"Literal{words}"]
            case {"oneOf": parts} if all("const" in part for part in parts):
                return [f"Literal{[part['const'] for part in parts]}"]
            case {"anyOf": parts} | {"oneOf": parts} | {"allOf": [_] as parts}:
                members = [member for part in parts for member in self.choices(part, name)]
                return list(dict.fromkeys(members))
            case {"type": [*kinds]}:
                return self.choices({"anyOf": [schema | {"type": kind} for kind in kinds]}, name)
            case {"type": "object", "properties": _}:
                return [self.define(name, schema)]
            case {"type": "object", "additionalProperties": dict(values)}:
                return [f"Mapping[str, {' | '.join(self.choices(values, name))} | None]"]
            case {"type": "array", "items": dict(items)}:
                item = self.choices(items, name)
                bare = item if schema.get("minItems", 0) <= 1 else []
                array = [] if self.is_table(items) else ["Array"]
                return [*bare, f"Sequence[{' | '.join(item)}]", *array]
            case {"type": "string", "format": "date"}:
                return ["str", "datetime.date", "np.datetime64"]
            case {"type": kind} if kind in SCALARS:
                return [SCALARS[kind]]
        raise ValueError(f"{name} has no Python type: {schema}")

    def is_table(self, schema: Schema) -> bool:
        target = schema.get("$ref", "").rpartition("/")[2]
        return self.schemas.get(target, schema).get("type") == "object"


def camel_case(key: str) -> str:
    return "".join(filter(str.isalnum, key.title()))


def docstring(schema: Schema) -> str:
    """The description, and for an enum the meaning of each word."""
    words = [
        wrapped(f'- "{part["const"]}": {part["description"]}', indent="  ")
        for part in schema.get("oneOf", [])
        if "const" in part and "description" in part
    ]
    text = "\n".join([wrapped(schema.get("description", "")), "", *words]).strip()
    text = text.replace("\\", "\\\\")
    end = "\n" if "\n" in text or text.endswith('"') else ""
    # The formatter drops the space, which keeps a leading quote apart from the opening ones.
    return f'""" {text}{end}"""' if text else ""


def wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 89, subsequent_indent=indent, break_on_hyphens=False)


def generate() -> str:
    source = Module(json.loads(SCHEMA.read_text(encoding="utf-8"))).source()
    ruff = [sys.executable, "-m", "ruff", "format", "--stdin-filename", str(TYPES)]
    return subprocess.check_output(ruff, input=source, encoding="utf-8", cwd=HERE)


if __name__ == "__main__":
    TYPES.write_text(generate(), encoding="utf-8", newline="\n")
