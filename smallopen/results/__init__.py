"""Frozen results, indexed by name, that turn into neutral tables and charts."""
