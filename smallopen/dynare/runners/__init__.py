"""What `soe run` does at each command: one module a keyword, each with a `run(case)`."""
