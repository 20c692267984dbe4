"""Reading TOML files and checking settings against their types."""

import difflib
import tomllib
from collections.abc import Mapping
from typing import Any, TypeVar

import msgspec

from gaitrig.core.errors import InputError
from gaitrig.core.files import PathLike, existing_file

T = TypeVar("T")


def read_toml(path: PathLike) -> dict[str, Any]:
    """Read a TOML file as people save it."""
    file = existing_file(path)
    try:
        return tomllib.loads(file.read_text(encoding="utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{file} is not valid TOML: {error}. Mend that line.") from error


def convert(values: Mapping[str, object], kind: type[T], where: str) -> T:
    """Check `values` against a struct or dataclass. A mistyped key is named, with the nearest."""
    info = msgspec.inspect.type_info(kind)
    names = [field.encode_name for field in getattr(info, "fields", ())]
    for key in values:
        if key not in names:
            nearest = difflib.get_close_matches(key, names, n=1, cutoff=0)
            raise InputError(f"{where} has no setting '{key}'. The nearest is {nearest}.")
    try:
        return msgspec.convert(values, kind, strict=False)
    except msgspec.ValidationError as error:
        raise InputError(f"{where}: {error}.") from error


def read_settings(path: PathLike, kind: type[T]) -> T:
    """Read a TOML file into a struct or dataclass."""
    return convert(read_toml(path), kind, str(path))
