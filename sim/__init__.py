"""Scenarios, traces, simulated parts and the engines."""
