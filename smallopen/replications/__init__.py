"""Papers rebuilt through the public API, and set beside what they print."""
