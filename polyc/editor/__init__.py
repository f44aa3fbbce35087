"""polyc in an editor: the language server and the debug adapter."""
