"""Simulated parts that a scenario can attach to the board."""
