"""Benchmarks. Each result is a ratio to a baseline measured in the same run, so it carries over between machines."""
