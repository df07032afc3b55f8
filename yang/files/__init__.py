"""Finds the data in what people save and devices send. yang.document is the way in; docs/files.md has the rules."""
