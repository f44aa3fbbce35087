"""Lets `python -m polyc` stand for `polyc`."""

from polyc.cli import main

main()
