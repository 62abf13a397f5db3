"""Markets in which all who tie for a last seat are admitted together."""
