"""Policy: Ramsey and discretion, welfare, sweeps and the best simple rule."""
