"""The decision rule at orders 1 to 3, and the responses, moments and paths that it implies."""
