"""What a program can rely on: the public names and arguments, the commands' flags, and the routes."""

import dataclasses
import inspect
import re
from importlib import import_module

import typer

from melodysuite.apps.cli.main import build_app

_APPLICATIONS = (
    "covers",
    "demo",
    "finding",
    "genre",
    "humming",
    "phrases",
    "survey",
    "tonic",
    "transcription",
    "vocals",
    "web",
)
PACKAGES = (
    *("melodysuite", "melodysuite.index", "melodysuite.symbolic"),
    *(f"melodysuite.apps.{name}" for name in _APPLICATIONS),
)
_PROTOCOLS = ("__len__", "__iter__", "__getitem__", "__contains__", "__enter__")


def public_names():
    """Each dotted name, with the parameters of what can be called, and None for anything else."""
    names = {}
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            value = getattr(package, name)
            names[f"{package.__name__}.{name}"] = _parameters(value)
            for member in _members(value) if inspect.isclass(value) else ():
                names[f"{package.__name__}.{name}.{member}"] = _parameters(getattr(value, member, None))
    return names


def _members(cls):
    members = {field.name for field in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    for base in (base for base in cls.__mro__ if base.__module__.startswith("melodysuite")):
        members |= set(vars(base))
        if not dataclasses.is_dataclass(base) and "__init__" in vars(base):
            members |= set(re.findall(r"self\.(\w+)", inspect.getsource(base.__init__)))
    return sorted(name for name in members if not name.startswith("_") or name in _PROTOCOLS)


def _parameters(value):
    """As in a `def`, without types: `["source", "*", "top=10"]`. A default that is an object is `...`."""
    is_ours = (getattr(value, "__module__", None) or "").startswith("melodysuite")
    if not is_ours or not (inspect.isfunction(value) or inspect.ismethod(value) or inspect.isclass(value)):
        return None
    if inspect.isclass(value) and not inspect.isfunction(value.__init__) and not issubclass(value, tuple):
        return None
    words = []
    for name, parameter in inspect.signature(value).parameters.items():
        if parameter.kind == parameter.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        is_plain = isinstance(parameter.default, str | int | float | None) or parameter.default == ()
        default = repr(parameter.default) if is_plain else "..."
        if not name.startswith("_"):
            words.append(stars + name + ("" if parameter.default is parameter.empty else f"={default}"))
    return words


def command_flags(command=None, path="melodysuite"):
    """For each command, its arguments by place and its flags, with their defaults."""
    command = command or typer.main.get_command(build_app())
    flags = []
    for place, each in enumerate(sorted(command.params, key=lambda each: each.param_type_name)):
        names = (
            [f"argument {place}"] if each.param_type_name == "argument" else each.opts + each.secondary_opts
        )
        several = " (several)" if each.nargs == -1 or each.multiple else ""
        default = "required" if each.required else f"default {each.default}"
        flags += [f"{name}{several}: {default}" for name in names]
    found = {path: flags}
    for name, child in getattr(command, "commands", {}).items():
        found |= command_flags(child, f"{path} {name}")
    return found


def routes(app):
    """For each route: its options, its form fields, and the media types and keys of its answer."""
    described = app.openapi()
    schemas = described["components"]["schemas"]
    found = {}
    for path, methods in described["paths"].items():
        for method, route in methods.items():
            facts = []
            for option in route.get("parameters", []):
                schema = option["schema"]
                default = "required" if option["required"] else f"default {schema.get('default')}"
                facts.append(f"{option['in']} {option['name']}: {default}")
                choices = [value for each in schema.get("anyOf", [schema]) for value in each.get("enum", [])]
                facts += [f"{option['in']} {option['name']}={choice}" for choice in choices]
            for direction, part in (
                ("takes", route.get("requestBody")),
                ("gives", route["responses"]["200"]),
            ):
                for media_type, content in (part or {}).get("content", {}).items():
                    facts.append(f"{direction} {media_type}")
                    facts += [
                        f"{direction} {key}" for key in _schema_keys(content.get("schema", {}), schemas)
                    ]
            found[f"{method.upper()} {path}"] = facts
    return found


def _schema_keys(schema, schemas, prefix=""):
    if "$ref" in schema:
        schema = schemas[schema["$ref"].rpartition("/")[2]]
    for alternative in schema.get("anyOf", []):
        yield from _schema_keys(alternative, schemas, prefix)
    if "items" in schema:
        yield from _schema_keys(schema["items"], schemas, f"{prefix}[]")
    for name, child in schema.get("properties", {}).items():
        yield f"{prefix}.{name}"
        yield from _schema_keys(child, schemas, f"{prefix}.{name}")
