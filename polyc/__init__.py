"""One compiler for five small controller languages."""
