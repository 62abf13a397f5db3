"""What each question returns: its data, its JSON and its wording."""
