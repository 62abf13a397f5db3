"""One Store protocol, with the embedded store and Neo4j behind it."""
