"""What checking an allocation gives: its findings, whom each firm keeps, and the errors."""
