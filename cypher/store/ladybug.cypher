// The graph that is built for `cypher` on the embedded store. graphkit/store/graph_schema.py fills each <gap>.
// $rows is an Arrow table, whose columns count by position.

// name: create_nodes
CREATE NODE TABLE <table>(_row INT64 PRIMARY KEY<columns>);

// name: create_relationships
CREATE REL TABLE <table>(<ends><columns>);

// name: ends
FROM <source> TO <target>;

// name: copy_nodes
COPY <table>(_row, <columns>) FROM $rows;

// name: copy_relationships
COPY <table>(<columns>) FROM $rows (from = '<source>', to = '<target>');

// name: checkpoint
CHECKPOINT;
