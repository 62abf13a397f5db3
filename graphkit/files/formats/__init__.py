"""Bytes to tables and trees, whatever they hold."""
