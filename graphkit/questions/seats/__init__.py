"""What the questions about seats share."""
