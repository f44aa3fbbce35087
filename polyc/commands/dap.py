"""polyc dap"""

import sys
from contextlib import redirect_stdout


def dap() -> None:
    """Be an editor's debugger. It speaks DAP, on standard input and output."""
    from polyc.editor.dap.adapter import Adapter
    from polyc.editor.dap.protocol import Connection

    if sys.stdin.isatty():
        print("polyc: this waits for an editor; in a terminal, use sim --live", file=sys.stderr)
    # A thread may still be reading at the end, when Python wants the lock of sys.stdin.
    incoming = open(sys.stdin.fileno(), "rb", closefd=False)  # noqa: SIM115
    connection = Connection(incoming, sys.stdout.buffer)
    with redirect_stdout(sys.stderr):
        Adapter(connection).serve()
