"""One module a public question. They know nothing of files, stores or the terminal."""
