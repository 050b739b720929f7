"""A solution and what is computed from it, by name, with tables and charts."""
