"""Lists the public surface, one name to a line.

After adding to it: python -m tests.compatibility.surface > tests/compatibility/surface.txt
"""

import dataclasses
import inspect
import tempfile
from enum import EnumType
from pathlib import Path
from typing import get_args

import typer.main
from pydantic import BaseModel

import auctionhouse
import auctionhouse.client
import auctionhouse.errors
from auctionhouse.api.app import create_api
from auctionhouse.cli.main import app
from auctionhouse.house.house import open_house
from auctionhouse.house.settings import Settings


def _arguments(function):
    """The signature without types or the values of defaults."""
    parameters = [
        each.replace(annotation=each.empty, default=each.empty if each.default is each.empty else ...)
        for each in inspect.signature(function).parameters.values()
        if each.name != "self"
    ]
    return str(inspect.Signature(parameters)).replace("Ellipsis", "...")


def _members(kind):
    if issubclass(kind, BaseModel):
        yield from (f".{name}" for name in kind.model_fields)
        return
    if dataclasses.is_dataclass(kind):
        yield from (f".{field.name}" for field in dataclasses.fields(kind))
    elif "__init__" in vars(kind):
        yield _arguments(kind.__init__)
    if issubclass(kind, Exception):
        yield f" is {kind.__base__.__name__}"
    for name, member in vars(kind).items():
        if inspect.isfunction(member) and not name.startswith("_"):
            yield f".{name}{_arguments(member)}"


def python_names():
    errors = auctionhouse.errors
    own = [
        name for name, value in vars(errors).items() if getattr(value, "__module__", "") == errors.__name__
    ]
    for module in (auctionhouse, auctionhouse.client, errors):
        for name in getattr(module, "__all__", own):
            value, path = getattr(module, name), f"python {module.__name__}.{name}"
            if inspect.isclass(value):
                yield from (path + member for member in _members(value))
            else:
                yield path + (_arguments(value) if callable(value) else "")


def _choices(annotation):
    if isinstance(annotation, EnumType):
        return [choice.value for choice in annotation]
    return [choice for choice in get_args(annotation) if isinstance(choice, str)]


def commands(command, path="command"):
    for name, child in getattr(command, "commands", {}).items():
        yield from commands(child, f"{path} {name}")
    positional = [each for each in command.params if each.param_type_name == "argument"]
    if not hasattr(command, "commands"):
        yield " ".join([path, *(each.name.upper() for each in positional)])
    for each in command.params:
        choices = "|".join(_choices(each.type_descriptor.annotation))
        if each not in positional:
            yield from (f"{path} {flag} {choices}".strip() for flag in each.opts + each.secondary_opts)
        if each.envvar:
            yield f"setting {each.envvar}"


def _fields(schema, document, path=""):
    if "$ref" in schema:
        schema = document["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
    for name, child in schema.get("properties", {}).items():
        yield f"{path}.{name}"
        yield from _fields(child, document, f"{path}.{name}")
    if "items" in schema:
        yield from _fields(schema["items"], document, f"{path}[]")
    for choice in [*schema.get("anyOf", []), *schema.get("oneOf", []), *schema.get("allOf", [])]:
        yield from _fields(choice, document, path)


def routes(document):
    """Each route with its parameters and the fields of its JSON bodies."""

    def body(part):
        schema = part.get("content", {}).get("application/json", {}).get("schema", {})
        return " ".join(sorted({name.lstrip(".") for name in _fields(schema, document)}))

    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            route = f"route {path} {method.upper()}"
            yield route
            for each in operation.get("parameters", []):
                if each["in"] != "path":
                    yield f"{route} {each['in']} {each['name']}"
            if taken := body(operation.get("requestBody", {})):
                yield f"{route} takes {taken}"
            for status, response in operation["responses"].items():
                if status.startswith("2"):
                    yield f"{route} gives {status} {body(response)}".strip()


def surface():
    with tempfile.TemporaryDirectory() as folder:
        house = open_house(Settings(data_dir=Path(folder), keys_dir=None, database_url=None))
        document = create_api(house).openapi()
        house.database.close()
    settings = (f"setting AUCTIONHOUSE_{name.upper()}" for name in Settings.model_fields)
    return sorted({*python_names(), *commands(typer.main.get_command(app)), *settings, *routes(document)})


if __name__ == "__main__":
    print("\n".join(surface()))
