// The least that puts a market's rows in Neo4j: a key on each side, then one UNWIND for each kind of row.
CREATE CONSTRAINT IF NOT EXISTS FOR (w:BareWorker) REQUIRE w.id IS UNIQUE;
CREATE CONSTRAINT IF NOT EXISTS FOR (f:BareFirm) REQUIRE f.id IS UNIQUE;
UNWIND $rows AS row CREATE (:BareWorker {id: $prefix + row[0]});
UNWIND $rows AS row CREATE (:BareFirm {id: $prefix + row[0], capacity: row[1]});
UNWIND $rows AS row
MATCH (w:BareWorker {id: $prefix + row[0]}), (f:BareFirm {id: $prefix + row[1]})
CREATE (w)-[:RANKS {rank: row[2]}]->(f);
UNWIND $rows AS row
MATCH (f:BareFirm {id: $prefix + row[0]}), (w:BareWorker {id: $prefix + row[1]})
CREATE (f)-[:RANKS {rank: row[2]}]->(w);
