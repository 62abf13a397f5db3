"""The rules file: its keys, its conditions, and how it turns a market's records into a market under rules."""
