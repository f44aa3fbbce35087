"""The language server. It knows no language: `Language.spans` and `Language.index` do.

`server` speaks the protocol, and makes a new `Workspace` for each change. All else answers one
question about one workspace, so no answer mixes two versions of a text.
"""
