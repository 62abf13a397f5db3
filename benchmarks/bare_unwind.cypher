// The least that the server must do for a market's rows, in the usual way. Each statement opens with its name.

// name: key_of_workers
CREATE CONSTRAINT IF NOT EXISTS FOR (w:BareWorker) REQUIRE w.id IS UNIQUE;

// name: key_of_firms
CREATE CONSTRAINT IF NOT EXISTS FOR (f:BareFirm) REQUIRE f.id IS UNIQUE;

// name: workers
UNWIND $rows AS row CREATE (:BareWorker {id: row[0]});

// name: firms
UNWIND $rows AS row CREATE (:BareFirm {id: row[0], capacity: row[1]});

// name: worker_ranks
UNWIND $rows AS row
MATCH (w:BareWorker {id: row[0]}), (f:BareFirm {id: row[1]})
CREATE (w)-[:RANKS {rank: row[2]}]->(f);

// name: firm_ranks
UNWIND $rows AS row
MATCH (f:BareFirm {id: row[0]}), (w:BareWorker {id: row[1]})
CREATE (f)-[:RANKS {rank: row[2]}]->(w);

// name: placements
UNWIND $rows AS row
MATCH (w:BareWorker {id: row[0]}), (f:BareFirm {id: row[1]})
CREATE (w)-[:PLACED]->(f);

// name: read
// Every relationship and both its ends are read, and nothing is sent or compared.
MATCH (w:BareWorker)-[r]-(f) RETURN sum(size(w.id) + size(f.id) + coalesce(r.rank, 0));

// name: delete_relationships
MATCH (:BareFirm)-[r]-() CALL (r) { DELETE r } IN TRANSACTIONS OF 10000 ROWS;

// name: delete_nodes
MATCH (n:BareWorker|BareFirm) CALL (n) { DELETE n } IN TRANSACTIONS OF 10000 ROWS;
