"""One module a question. Knows nothing of files, stores or the terminal."""
