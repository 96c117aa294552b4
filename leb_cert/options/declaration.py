"""How an option is declared: as a field of a request, from which its keyword, flag and job key follow."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, field, fields
from enum import Enum, auto
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from leb_cert import limits


class Kind(Enum):
    """What a flag or a jobs file may give. The command line passes numbers on as text, to keep them exact."""

    SWITCH = auto()
    WHOLE = auto()
    NUMBER = auto()
    QUANTITY = auto()
    SECONDS = auto()
    TEXT = auto()
    REPEATED = auto()
    TABLE = auto()
    # A file of this machine, and so no key of a job.
    FILE = auto()


@dataclass(frozen=True)
class Option:
    """The `parts` of a table are flags and job keys of their own. `for_reader` sends it to `load_domain`."""

    kind: Kind
    help: str
    metavar: str | None = None
    short: str | None = None
    choices: tuple[str, ...] | None = None
    within: tuple[int, int] | None = None
    parts: Mapping[str, "Option"] = field(default_factory=dict)
    for_reader: bool = False
    required: bool = False


def option(
    kind: Kind, help: str, metavar: str | None = None, *, default: Any = MISSING, **details: Any
) -> Any:
    """Declare a field. One that is not declared this way is an argument for Python only."""
    declared = Option(kind, help, metavar, required=default is MISSING, **details)
    return field(default=default, metadata={"option": declared})


@dataclass
class Request:
    """The arguments of one call. `given` names the keywords that the caller wrote."""

    given: frozenset[str] = field(default=frozenset(), init=False)

    @classmethod
    def options(cls) -> dict[str, Option]:
        return {each.name: each.metadata["option"] for each in fields(cls) if each.metadata}

    def check_ranges(self) -> None:
        defaults = {each.name: each.default for each in fields(self)}
        for name, declared in self.options().items():
            if declared.within and (value := getattr(self, name)) is not defaults[name]:
                limits.require_range(name.replace("_", "-"), value, *declared.within)


def with_tables(values: Mapping[str, Any], options: Mapping[str, Option]) -> dict[str, Any]:
    """Move each part of a table, such as `young`, into its table."""
    gathered = dict(values)
    for name, declared in options.items():
        if table := {part: gathered.pop(part) for part in declared.parts if part in gathered}:
            gathered[name] = table
    return gathered


Arguments = ParamSpec("Arguments")
SomeRequest = TypeVar("SomeRequest", bound=Request)
Result = TypeVar("Result")


def with_arguments_of(
    make_request: Callable[Arguments, SomeRequest],
) -> Callable[[Callable[[SomeRequest], Result]], Callable[Arguments, Result]]:
    """Give a function of a request the request's own signature, for callers, `help` and type checkers."""

    def decorate(function: Callable[[SomeRequest], Result]) -> Callable[Arguments, Result]:
        returned = function.__annotations__["return"]
        signature = inspect.signature(make_request).replace(return_annotation=returned)

        @wraps(function)
        def public(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
            try:
                request = make_request(*args, **kwargs)
            except TypeError as error:
                raise TypeError(f"{function.__name__}(){str(error).partition('()')[2]}") from None
            request.given = frozenset(kwargs)
            request.check_ranges()
            return function(request)

        annotations = {name: parameter.annotation for name, parameter in signature.parameters.items()}
        public.__annotations__ = annotations | {"return": returned}
        public.__dict__["__signature__"] = signature
        return public

    return decorate
