"""Sentences and tables that answers are put together from."""
