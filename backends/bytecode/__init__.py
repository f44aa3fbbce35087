"""The bytecode back end."""
