"""Where a signal goes on the project's board, or on each chip if no board is named."""

from collections.abc import Sequence

from polyc.device.boards import BOARDS, Board, find_board
from polyc.device.connect import connect
from polyc.device.pin_map import Connection, Kind, default_pin_map, read_pin_map
from polyc.editor.lsp.workspace import Subject
from polyc.ir import Module
from polyc.support.diagnostics import Warnings
from polyc.support.errors import PolycError


def places_of(signals: Sequence[str], subject: Subject, module: Module | None) -> list[str]:
    """A line for each signal."""
    if not signals:
        return []
    settings, places, mistakes = subject.settings, {}, []
    largest = {board.family: board for board in BOARDS}.values()
    for board in [find_board(settings.target)] if settings.target else largest:
        try:
            places[board.model or board.name] = _connections(board, subject, module)
        except PolycError as error:
            mistakes.append(f"the pin map has a mistake: {error}")
    if not places:
        return mistakes[:1]
    # A map may list a signal under a name that only the compiler can follow.
    otherwise = "unknown" if settings.pins and not module else "the serial link"
    return [
        f"{name}: "
        + "; ".join(f"{_told(to.get(name), otherwise)} on the {on}" for on, to in places.items())
        for name in signals
    ]


def _connections(board: Board, subject: Subject, module: Module | None) -> dict[str, Connection]:
    """As a build would make them, and for a signal that it does not use, as the map has it."""
    path = subject.settings.pins
    pin_map = read_pin_map(path, board) if path else default_pin_map(board, subject.language.name)
    listed = {name.upper(): each for name, each in pin_map.connections.items()}
    return listed | (connect(module, board, pin_map, Warnings()) if module else {})


def _told(connection: Connection | None, otherwise: str) -> str:
    if not connection:
        return otherwise
    return {Kind.LINK: "the serial ", Kind.PIN: "pin "}.get(connection.kind, "") + str(connection)
