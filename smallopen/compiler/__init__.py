"""From equations to numeric functions with exact, sparse derivatives."""
