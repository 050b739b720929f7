"""The steady state and the decision rule that the workspace's present values give."""
