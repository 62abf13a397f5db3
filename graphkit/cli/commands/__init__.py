"""One module a command, or a family of them. `main` says which is where."""
