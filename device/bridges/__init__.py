"""Joins a running program's signals to a network: iCserver and Modbus.

It all runs in the program's own thread, between its events, so nothing here needs a lock.
"""
