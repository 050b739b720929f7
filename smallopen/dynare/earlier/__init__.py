"""What --values and --posterior take from an earlier estimate or optimum."""
