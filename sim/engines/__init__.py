"""The three ways to run a program."""
