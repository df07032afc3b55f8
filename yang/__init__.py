"""The engine: YANG schemas and data trees, with no Django and no network."""
