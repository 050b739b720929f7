"""Numerical methods. They take and return arrays, and know no names."""
