"""A folder for each public question. They know nothing of files, stores or the terminal."""
