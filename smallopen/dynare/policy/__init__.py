"""Welfare, sweeps and rule searches on a model file, set up for the policy topic."""
