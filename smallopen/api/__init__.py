"""The public Python interface, exported from the top of the package."""
