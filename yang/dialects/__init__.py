"""How vendors write inactive nodes and templates: one file for each."""
