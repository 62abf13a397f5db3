"""What a question is given along with its market, checked."""
