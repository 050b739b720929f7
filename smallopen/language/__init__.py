"""From bytes to a syntax tree whose nodes know their place in the user's files."""
