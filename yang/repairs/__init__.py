"""Mends a working copy of modules that libyang would refuse. Faults are known by their kind, never by a module's name.

A repair may give up a check, but never adds one: what the modules' authors allowed must not be called invalid.
"""
