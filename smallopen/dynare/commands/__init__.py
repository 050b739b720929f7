"""Dynare's statements by topic. Each module holds rows of the table of statements."""
