"""Loops that build and improve one tour at a time."""
