"""polyc lsp"""

from typing import Annotated

import typer


def lsp(
    stdio: Annotated[bool, typer.Option("--stdio", hidden=True)] = True,  # Many editors pass it.
) -> None:
    """Serve an editor as its language server. It speaks on standard input and output."""
    from polyc.editor.lsp.server import serve

    serve()
