"""The embedded store's graph: a cache for Cypher, and the record of format 1."""
