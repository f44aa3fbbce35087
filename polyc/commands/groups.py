"""Lets a command take several options as one parameter, which typer cannot do by itself."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple, get_args


class Group(NamedTuple):
    """Annotates a parameter that `make` gives. The parameters of `make` are the options."""

    make: Callable[..., object]


def with_groups_spread(command: Callable[..., None]) -> Callable[..., None]:
    """The command as typer must see it, with each group's options in the group's place."""
    groups: dict[str, Group] = {}
    spread: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        match get_args(parameter.annotation):
            case [_, Group() as group]:
                groups[name] = group
                spread += inspect.signature(group.make).parameters.values()
            case _:
                spread.append(parameter)

    @wraps(command)
    def gathered(**options: Any) -> None:
        for name, group in groups.items():
            members = inspect.signature(group.make).parameters
            options[name] = group.make(**{member: options.pop(member) for member in members})
        command(**options)

    by_keyword = [each.replace(kind=each.KEYWORD_ONLY) for each in spread]
    vars(gathered)["__signature__"] = inspect.Signature(by_keyword)
    gathered.__annotations__ = {each.name: each.annotation for each in spread}
    return gathered
