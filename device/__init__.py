"""Boards, pin maps and the serial link."""
