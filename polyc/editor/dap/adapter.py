"""Takes the client's requests, and between them runs the program a little at a time."""

from collections.abc import Callable
from functools import partial

from polyc.editor.dap.inspection import Inspection
from polyc.editor.dap.places import Places
from polyc.editor.dap.protocol import Arguments, Connection, Json, Request
from polyc.editor.dap.session import THREAD, Session, wanted_breakpoints
from polyc.sim.live.debugger.debugger import Debugger, Motion
from polyc.support.diagnostics import CompileError
from polyc.support.errors import PolycError, UsageError

_PATIENCE_SECONDS = 0.3
"""For a launch request. A client that waits for `initialized` first then gets that."""

_CAPABILITIES = dict.fromkeys(
    (
        "supportsConfigurationDoneRequest",
        "supportsConditionalBreakpoints",
        "supportsDataBreakpoints",
        "supportsEvaluateForHovers",
        "supportsExceptionInfoRequest",
        "supportsSetExpression",
        "supportsSetVariable",
        "supportsStepBack",
        "supportsTerminateRequest",
        "supportsDelayedStackTraceLoading",
    ),
    True,
)
_MOTIONS = {"continue": Motion.RUN, "next": Motion.OVER, "stepIn": Motion.IN, "stepOut": Motion.OUT}
_INSPECTIONS: dict[str, Callable[[Inspection, Arguments], Json]] = {
    "stackTrace": Inspection.stack_trace,
    "scopes": Inspection.scopes,
    "variables": Inspection.variables,
    "setVariable": Inspection.set_variable,
    "setExpression": Inspection.set_expression,
    "evaluate": Inspection.evaluate,
    "dataBreakpointInfo": Inspection.data_breakpoint_info,
}
_REQUESTS: dict[str, Callable[[Session, Arguments], Json | None]] = {
    "pause": lambda session, _: session.debugger.pause(),
    "stepBack": lambda session, _: session.go_back(Debugger.step_back),
    "reverseContinue": lambda session, _: session.go_back(Debugger.run_back),
    "setDataBreakpoints": Session.set_data_breakpoints,
    "exceptionInfo": lambda session, _: session.exception_info(),
    "terminate": lambda session, _: session.terminate(),
}


class Adapter:
    def __init__(self, connection: Connection) -> None:
        self._connection, self._places = connection, Places()
        self._session: Session | None = None
        self._early: dict[str, tuple[Arguments, list[int]]] = {}
        """The breakpoints that came before the launch, by their file, with the ids they got."""
        self._last_early_id = 0
        self._owes_initialized = self._is_configured = self._takes_invalidated = False
        self._handlers: dict[str, Callable[[Arguments], Json | None]] = {
            "initialize": self._initialize,
            "launch": self._launch,
            "configurationDone": self._finish_configuration,
            "setBreakpoints": self._set_breakpoints,
            "setExceptionBreakpoints": lambda _: None,
            "threads": lambda _: {"threads": [{"id": THREAD, "name": "program"}]},
            "disconnect": self._disconnect,
        }

    def serve(self) -> None:
        connection = self._connection
        while connection.is_open:
            seconds = _PATIENCE_SECONDS if self._owes_initialized else None
            if self._session and self._is_configured:
                seconds = self._session.patience()
            request = connection.receive(seconds)
            if request:
                self._handle(request)
            if self._owes_initialized and (self._session or not request):
                self._owes_initialized = False
                connection.tell("initialized")
            if self._session and self._is_configured and connection.is_open:
                self._session.go_on(may_run=not request)
        if self._session:
            self._session.debugger.close()

    def _handle(self, request: Request) -> None:
        try:
            arguments = Arguments.of(request.arguments, "arguments")
            body = self._handler(request.command)(arguments)
        except PolycError as error:
            reason = error.report() if isinstance(error, CompileError) else str(error)
            is_launch = request.command == "launch"
            if is_launch:
                self._connection.print(f"{error.report()}\n", "stderr")
            self._connection.refuse(request, reason, is_for_user=is_launch)
            return
        self._connection.answer(request, body)
        is_typed = request.command == "evaluate" and arguments.members.get("context") == "repl"
        if self._takes_invalidated and (is_typed or request.command == "setVariable"):
            self._connection.tell("invalidated", areas=["variables"])

    def _handler(self, command: str) -> Callable[[Arguments], Json | None]:
        if command in self._handlers:
            return self._handlers[command]
        if command not in (*_MOTIONS, *_INSPECTIONS, *_REQUESTS):
            raise UsageError(f"polyc does not support the request '{command}'")
        if not (session := self._session):
            raise UsageError(f"'{command}' needs a program, and none has been launched")
        if command in _INSPECTIONS:
            return partial(_INSPECTIONS[command], session.inspection)
        if command in _MOTIONS:
            return lambda _: session.move(_MOTIONS[command])
        return partial(_REQUESTS[command], session)

    def _initialize(self, client: Arguments) -> Json:
        self._places, self._owes_initialized = Places.of_client(client), True
        self._takes_invalidated = client.get("supportsInvalidatedEvent", bool, False)
        return _CAPABILITIES

    def _launch(self, arguments: Arguments) -> None:
        if self._session:
            raise UsageError("a program has been launched already")
        self._session = session = Session(self._connection, self._places, arguments)
        for early, ids in self._early.values():
            for number, each in zip(ids, session.set_breakpoints(early), strict=True):
                session.client_ids[each["id"]] = number
                self._connection.tell(
                    "breakpoint", reason="changed", breakpoint=each | {"id": number}
                )

    def _finish_configuration(self, _: Arguments) -> None:
        self._is_configured = True

    def _set_breakpoints(self, arguments: Arguments) -> Json:
        if self._session:
            return {"breakpoints": self._session.set_breakpoints(arguments)}
        path, lines = wanted_breakpoints(arguments)
        self._places.path(path)
        # The debugger's own numbers are positive.
        ids = [self._last_early_id - index for index in range(1, len(lines) + 1)]
        self._early[path], self._last_early_id = (
            (arguments, ids),
            min(ids, default=self._last_early_id),
        )
        pending = {"verified": False, "reason": "pending", "message": "nothing is launched yet"}
        return {"breakpoints": [pending | {"id": number} for number in ids]}

    def _disconnect(self, _: Arguments) -> None:
        self._connection.is_open = False
