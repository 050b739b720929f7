"""A file's commands for optimal policy: commitment, discretion and simple rules."""
