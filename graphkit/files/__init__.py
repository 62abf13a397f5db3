"""Reading and writing, as the descriptions in loaders/ direct."""
