"""The workspace as Dynare lays it out in M_, oo_ and options_."""
