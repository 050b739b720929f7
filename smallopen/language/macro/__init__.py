"""The macro processor: from a file with @# directives and @{...} to plain model text."""
