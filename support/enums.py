"""An enumeration for hot loops.

Python 3.11 takes four times as long to find a member of an `Enum` as an attribute of any other
class, and hashes members in Python. That was a tenth of the compiler's time.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

__all__ = ["QuickEnum"]


class _Members(type):
    def __init__(cls, name: str, bases: tuple[type, ...], namespace: dict[str, Any]) -> None:
        super().__init__(name, bases, namespace)
        cls._members = []
        for key in filter(str.isupper, namespace):
            value = namespace[key]
            member = cls(*value) if isinstance(value, tuple) else cls()
            member.name, member.value = key, value
            cls._members.append(member)
            setattr(cls, key, member)

    def __getitem__(cls, name: str) -> object:
        return vars(cls)[name]

    def __iter__(cls) -> Iterator[object]:
        return iter(cls._members)


if TYPE_CHECKING:
    from enum import Enum as QuickEnum
else:

    class QuickEnum(metaclass=_Members):
        """Its members are its names in capitals. A tuple gives the arguments of `__init__`."""

        def __repr__(self) -> str:
            return f"{type(self).__name__}.{self.name}"

        def __reduce__(self) -> tuple[object, ...]:
            return getattr, (type(self), self.name)
