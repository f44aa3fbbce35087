"""The requests about a program that has stopped: its stack, its variables and their values."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from polyc.editor.dap.places import Places
from polyc.editor.dap.protocol import Arguments, Json
from polyc.ir import Direction, Signal
from polyc.sim.live.debugger.commands import Commands
from polyc.sim.live.debugger.debugger import Debugger
from polyc.sim.live.debugger.memory import Subject, Variable
from polyc.sim.live.debugger.scope import Frame
from polyc.sim.live.variables import spelt
from polyc.sim.times import format_time
from polyc.support.errors import UsageError


@dataclass(frozen=True)
class _Note:
    name: str
    text: str


@dataclass(frozen=True)
class _Struct:
    name: str
    members: list[Variable]


_Item: TypeAlias = Subject | _Note | _Struct


class Inspection:
    def __init__(self, debugger: Debugger, places: Places) -> None:
        self._debugger, self._scope, self._places = debugger, debugger.scope, places
        self._containers: list[tuple[Frame, Callable[[], list[_Item]]]] = []
        self._subjects: dict[str, Subject] = {}
        """By the `dataId` that a client has got for each."""

    def forget(self) -> None:
        """References last until the program goes on."""
        self._containers.clear()

    def stack_trace(self, arguments: Arguments) -> Json:
        start = max(arguments.get("startFrame", int, 0), 0)
        frames = [*enumerate(self._debugger.frames(), 1)]
        first_line = self._debugger.builds.sources[0].at(1)
        described = [
            {"id": number, "name": frame.name, "line": 0, "column": 0}
            | self._places.described(frame.position or (first_line if number == 1 else None))
            for number, frame in frames[start:][: max(arguments.get("levels", int, 0), 0) or None]
        ]
        return {"stackFrames": described, "totalFrames": len(frames)}

    def scopes(self, arguments: Arguments) -> Json:
        scope, frame = self._scope, self._frame(arguments)
        contents: dict[str, Callable[[], list[_Item]]] = {
            "Locals": lambda: _grouped(scope.locals(frame)),
            "Globals": lambda: _grouped(scope.globals),
            "Inputs": lambda: [*scope.signals(Direction.INPUT)],
            "Outputs": lambda: [*scope.signals(Direction.OUTPUT)],
            "Board": self._board,
        }
        return {
            "scopes": [
                {"name": name, "variablesReference": self._refer(frame, items), "expensive": False}
                | ({"presentationHint": "locals"} if name == "Locals" else {})
                for name, items in contents.items()
                if items()
            ]
        }

    def variables(self, arguments: Arguments) -> Json:
        frame, items = self._container(arguments)
        start, count = (max(arguments.get(each, int, 0), 0) for each in ("start", "count"))
        return {
            "variables": [self._describe(each, frame) for each in items[start:][: count or None]]
        }

    def set_variable(self, arguments: Arguments) -> Json:
        frame, item = self._member(arguments)
        return self._assign(item, arguments.get("value", str), frame)

    def set_expression(self, arguments: Arguments) -> Json:
        frame = self._frame(arguments)
        subject = self._scope.require(arguments.get("expression", str), frame)
        return self._assign(subject, arguments.get("value", str), frame)

    def evaluate(self, arguments: Arguments) -> Json:
        """Only the console takes commands, so that hovering can change nothing."""
        text, frame = arguments.get("expression", str), self._frame(arguments)
        visible = _grouped([*self._scope.globals, *self._scope.locals(frame)])
        structs = {each.name: each for each in visible if isinstance(each, _Struct)}
        if item := self._scope.find(text, frame) or structs.get(text.strip()):
            described = self._describe(item, frame)
            return {
                "result": described["value"],
                "variablesReference": described["variablesReference"],
            }
        commands = Commands(self._debugger, frame)
        run = commands.run if arguments.get("context", str, "") == "repl" else commands.print
        return {"result": run(text), "variablesReference": 0}

    def data_breakpoint_info(self, arguments: Arguments) -> Json:
        name = arguments.get("name", str)
        item: _Item | None
        if arguments.get("variablesReference", int, 0):
            _, item = self._member(arguments)
        else:
            item = self._scope.find(name, self._frame(arguments))
        if not isinstance(item, Variable | Signal):
            return {"dataId": None, "description": f"{name} is no signal or variable"}
        serial = item.serial if isinstance(item, Variable) else 0
        key = item.name + f" in call {serial}" * bool(serial)
        self._subjects[key] = item
        return {
            "dataId": key,
            "description": f"{item.name} changes",
            "accessTypes": ["write"],
            "canPersist": not serial,
        }

    def subject_with(self, key: str) -> Subject:
        """A client may keep the keys of globals and signals from an earlier session."""
        return self._subjects.get(key) or self._scope.require(key, Frame("", None))

    def _frame(self, arguments: Arguments) -> Frame:
        number = arguments.get("frameId", int, 1)
        frames = self._debugger.frames(max(number, 1))
        if not 0 < number <= len(frames):
            raise UsageError(f"there is no frame {number}")
        return frames[number - 1]

    def _refer(self, frame: Frame, items: Callable[[], list[_Item]]) -> int:
        self._containers.append((frame, items))
        return len(self._containers)

    def _container(self, arguments: Arguments) -> tuple[Frame, list[_Item]]:
        number = arguments.get("variablesReference", int)
        if not 0 < number <= len(self._containers):
            raise UsageError(f"there are no variables with the reference {number}")
        frame, items = self._containers[number - 1]
        return frame, items()

    def _member(self, arguments: Arguments) -> tuple[Frame, _Item]:
        (frame, items), name = self._container(arguments), arguments.get("name", str)
        for item in items:
            if item.name == name:
                return frame, item
        raise UsageError(f"there is no '{name}' among these variables")

    def _assign(self, item: _Item, text: str, frame: Frame) -> Json:
        if not isinstance(item, Variable | Signal):
            raise UsageError(f"{item.name} cannot be set")
        return {"value": spelt(self._scope.memory.read(self._debugger.assign(item, text, frame)))}

    def _describe(self, item: _Item, frame: Frame) -> Json:
        described: Json = {"name": item.name, "variablesReference": 0}
        if isinstance(item, _Note):
            return described | {
                "value": item.text,
                "presentationHint": {"attributes": ["readOnly"]},
            }
        if isinstance(item, _Struct):
            reference = self._refer(frame, partial(list, item.members))
            return described | {"value": "{…}", "variablesReference": reference}
        described |= {"value": spelt(self._scope.memory.read(item)), "evaluateName": item.name}
        if isinstance(item, Signal):
            return described | {"type": " ".join(item.own_names)}
        if item.shown.is_array:
            elements = range(len(item.cells))
            reference = self._refer(frame, lambda: [*map(item.element, elements)])
            described |= {"variablesReference": reference, "indexedVariables": len(elements)}
        return described

    def _board(self) -> list[_Item]:
        bench = self._debugger.bench
        displays = (
            _Note(name, spelt(text.replace("\n", "|"))) for name, text in bench.displays.items()
        )
        return [_Note("time", format_time(bench.now)), *displays]


def _grouped(variables: list[Variable]) -> list[_Item]:
    items: dict[str, _Item] = {}
    for each in variables:
        if not (whole := each.shown.whole):
            items[each.name] = each
        elif isinstance(struct := items.get(whole), _Struct):
            struct.members.append(each)
        else:
            items[whole] = _Struct(whole, [each])
    return [*items.values()]
