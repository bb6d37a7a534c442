"""``--config``: a TOML file whose keys are the long options. The command line wins."""

import json
import os
import re
from collections.abc import Mapping
from typing import Any

import click

from edapart.errors import InputError, StrPath
from edapart.formats.text import read_text
from edapart.formats.toml import MAX_TOML_BYTES, parse_toml
from edapart.options import ENGINES

FORMAT_VERSION = 1
_PATH_METAVARS = ("FILE", "DIR", "ENGINE|FILE")


def key_of(option: click.Parameter) -> str:
    return max(option.opts, key=len).lstrip("-")


def load_config(context: click.Context, parameter: click.Parameter, path: str | None) -> None:
    """Make the file's values the command's defaults. Those of other commands are passed over."""
    if path is None:
        return
    text = read_text(path, MAX_TOML_BYTES)
    values = parse_config(text, path)
    root: Any = context.find_root().command
    known = {key_of(option) for command in root.commands.values() for option in command.params}
    options = {key_of(option): option for option in context.command.params}
    context.default_map = {}
    for key, value in values.items():
        if key not in known - {"config"}:
            raise InputError(f"{key!r} is not an option of edapart", path, _line_of(key, text))
        # Every command has an -o of its own meaning; the file's is the folder of ``run``.
        if key not in options or (key == "output" and context.command.name != "run"):
            continue
        if (context.command.name, key, value) == ("tune", "preset", "best"):  # no trial runs it
            continue
        try:
            default = _as_default(options[key], value, os.path.dirname(path))
            options[key].type_cast_value(context, default)
        except click.BadParameter as error:
            raise InputError(f"{key}: {error.message}", path, _line_of(key, text)) from None
        context.default_map[options[key].name or ""] = default


def parse_config(text: str, path: StrPath) -> dict[str, Any]:
    values = parse_toml(text, path)
    if values.pop("format-version", FORMAT_VERSION) != FORMAT_VERSION:
        raise InputError(
            "is for a later release of edapart", path, _line_of("format-version", text)
        )
    return values


def is_for_another_engine(context: click.Context) -> bool:
    """Whether the hint's options come from the file, and its engine from the command line."""
    in_file, engine = context.default_map or {}, context.params["hint"]
    return (
        context.get_parameter_source("hint_options") is click.core.ParameterSource.DEFAULT_MAP
        and engine in ENGINES
        and engine.removesuffix("-cli") != in_file.get("hint", "mtkahypar").removesuffix("-cli")
    )


def render_config(values: Mapping[str, Any], comment: str) -> str:
    lines = [f"# {comment}", f"format-version = {FORMAT_VERSION}"]
    lines += [f"{key} = {_toml(value)}" for key, value in values.items()]
    return "\n".join(lines) + "\n"


def is_path(option: click.Parameter, value: str) -> bool:
    return option.metavar in _PATH_METAVARS and not (option.name == "hint" and value in ENGINES)


def _as_default(option: click.Parameter, value: Any, folder: str) -> bool | str | list[str]:
    """Spell a value as the command line would. Paths are relative to the file."""
    if isinstance(option, click.Option) and option.is_flag:
        if not isinstance(value, bool):
            raise click.BadParameter(f"expected true or false, not {value!r}")
        return value
    if isinstance(value, dict) and option.multiple and "=" in (option.metavar or ""):
        value = [f"{name}={_text(item)}" for name, item in value.items()]
    items = value if isinstance(value, list) and option.multiple else [value]
    texts = [_text(item) for item in items]
    texts = [os.path.join(folder, text) if is_path(option, text) else text for text in texts]
    return texts if option.multiple else texts[0]


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(_text, value))
    if type(value) not in (str, int, float) or "\0" in str(value):
        raise click.BadParameter(f"expected text, a number or a list of them, not {value!r}")
    return str(value)


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_toml(k)} = {_toml(v)}" for k, v in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")


def _line_of(key: str, text: str) -> int | None:
    found = re.search(rf"""^[ \t\[]*["']?{re.escape(key)}["']?[ \t]*[=\].]""", text, re.MULTILINE)
    return text.count("\n", 0, found.start()) + 1 if found else None
