"""Why a model failed, and what in it looks unintended. Nothing here runs for a plain success."""
