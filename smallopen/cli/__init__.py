"""The soe command: read options, call the library, hand the result to the writers."""
