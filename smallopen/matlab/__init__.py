"""A subset of MATLAB: its values, its expressions and its library. It knows nothing of Dynare."""
