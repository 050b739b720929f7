"""A model file as a script: one workspace, one table of statements, and one walker."""
