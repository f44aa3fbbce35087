"""Source files, positions, diagnostics and the other things that every layer needs."""
