"""From the syntax tree to equations over one shared expression graph."""
