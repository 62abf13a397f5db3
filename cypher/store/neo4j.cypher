// Formats 1 and 2 on Neo4j. All markets share one graph; $market is the key of one of them.
// Constraints and indexes bind only nodes with a Graphkit label or a market_key, so other data is left alone.

// name: schema
CREATE CONSTRAINT graphkit_market IF NOT EXISTS FOR (m:GraphkitMarket) REQUIRE m.name IS UNIQUE;
CREATE CONSTRAINT graphkit_draft IF NOT EXISTS FOR (d:GraphkitDraft) REQUIRE d.key IS UNIQUE;
CREATE CONSTRAINT graphkit_lock IF NOT EXISTS FOR (l:GraphkitLock) REQUIRE l.name IS UNIQUE;
CREATE CONSTRAINT graphkit_worker IF NOT EXISTS FOR (w:Worker) REQUIRE (w.market_key, w.id) IS UNIQUE;
CREATE CONSTRAINT graphkit_firm IF NOT EXISTS FOR (f:Firm) REQUIRE (f.market_key, f.id) IS UNIQUE;
CREATE CONSTRAINT graphkit_allocation IF NOT EXISTS FOR (a:Allocation) REQUIRE (a.market_key, a.name) IS UNIQUE;
CREATE CONSTRAINT graphkit_poset IF NOT EXISTS FOR (p:Poset) REQUIRE p.market_key IS UNIQUE;
CREATE CONSTRAINT graphkit_rotation IF NOT EXISTS FOR (r:Rotation) REQUIRE (r.market_key, r.key, r.id) IS UNIQUE;
CREATE CONSTRAINT graphkit_pool IF NOT EXISTS FOR (p:Pool) REQUIRE (p.market_key, p.id) IS UNIQUE;
CREATE CONSTRAINT graphkit_supervisor IF NOT EXISTS FOR (s:Supervisor) REQUIRE (s.market_key, s.id) IS UNIQUE;
CREATE INDEX graphkit_pools IF NOT EXISTS FOR (p:Pool) ON (p.market_key);
CREATE INDEX graphkit_supervisors IF NOT EXISTS FOR (s:Supervisor) ON (s.market_key);
CREATE INDEX graphkit_entries IF NOT EXISTS FOR (e:GraphkitEntry) ON (e.market_key);
CREATE INDEX graphkit_pieces IF NOT EXISTS FOR (p:GraphkitPiece) ON (p.market_key);
CREATE INDEX graphkit_workers IF NOT EXISTS FOR (w:Worker) ON (w.market_key);
CREATE INDEX graphkit_firms IF NOT EXISTS FOR (f:Firm) ON (f.market_key);
CREATE INDEX graphkit_rotations IF NOT EXISTS FOR (r:Rotation) ON (r.market_key);

// name: index_names
SHOW INDEXES YIELD name;

// name: ping
RETURN 1;

// ---- Publishing

// name: markets
// In a fixed order, because several reads must agree.
MATCH (m:GraphkitMarket) RETURN properties(m) AS market ORDER BY m.name, m.market_key;

// name: market
MATCH (m:GraphkitMarket {name: $name}) RETURN properties(m) AS market;

// name: published_keys
MATCH (m:GraphkitMarket {name: $name}) RETURN m.market_key AS key
UNION
MATCH (m:GraphkitMarket {name: $name}), (a:Allocation {market_key: m.market_key}) RETURN a.key AS key
UNION
MATCH (m:GraphkitMarket {name: $name}), (p:Poset {market_key: m.market_key}) RETURN p.key AS key
UNION
MATCH (m:GraphkitMarket {name: $name}), (e:GraphkitEntry {market_key: m.market_key}) RETURN e.key AS key;

// name: allocations
MATCH (a:Allocation {market_key: $market}) RETURN properties(a) AS node;

// name: posets
MATCH (p:Poset {market_key: $market}) RETURN properties(p) AS node;

// name: entries
MATCH (e:GraphkitEntry {market_key: $market, kind: $kind}) RETURN e.node AS node;

// name: lock
// The unique index entry stays locked until the transaction ends, though the node is never committed.
MERGE (l:GraphkitLock {name: $name}) DELETE l;

// name: publish_market
// A replaced market keeps its node, so that no reader finds the name missing in between.
MERGE (m:GraphkitMarket {name: $name}) SET m = $node, m:Market
WITH m MATCH (m)-[link]-() DELETE link;

// name: set_year
MATCH (m:GraphkitMarket {name: $name}) SET m.series = $series, m.year = $year;

// name: create_allocation
CREATE (a:Allocation) SET a = $node, a.market_key = $market;

// name: create_poset
CREATE (p:Poset) SET p = $node, p.market_key = $market;

// name: create_entry
// What an Allocation or Poset node said when it was written, out of the way of edits to the graph.
CREATE (:GraphkitEntry {market_key: $market, key: $key, kind: $kind, node: $node});

// name: retire_entry
MATCH (e:GraphkitEntry {market_key: $market, key: $key}) DETACH DELETE e;

// name: retire_market
MATCH (m:GraphkitMarket {name: $name})
WITH m, m.market_key AS key
DETACH DELETE m
RETURN key;

// name: retire_allocation
MATCH (a:Allocation {market_key: $market, key: $key}) DETACH DELETE a;

// name: retire_poset
MATCH (p:Poset {market_key: $market, key: $key}) DETACH DELETE p;

// ---- Drafts: data that is not yet published, or no longer

// name: create_draft
MERGE (d:GraphkitDraft {key: $draft})
ON CREATE SET d.market_key = $market, d.rows_key = $key, d.kind = $kind, d.format = $format, d.owner = $owner,
              d.user = $user, d.batches = 0, d.abandoned = false, d.touched = timestamp();

// name: hold_draft
// Writing first takes the node's lock, so what is then read cannot change before the commit.
MATCH (d:GraphkitDraft {key: $draft})
SET d.touched = timestamp()
RETURN d.batches AS batches, d.abandoned AS abandoned;

// name: count_batch
MATCH (d:GraphkitDraft {key: $draft}) SET d.batches = d.batches + 1;

// name: abandon_draft
MATCH (d:GraphkitDraft {key: $draft}) SET d.abandoned = true RETURN d.key AS key;

// name: delete_draft
MATCH (d:GraphkitDraft {key: $draft}) DELETE d;

// name: drafts
MATCH (d:GraphkitDraft) WHERE d.format <= $format
RETURN d.key AS draft, d.market_key AS market, d.rows_key AS key, d.kind AS kind, d.owner AS owner,
       d.user AS user, timestamp() - d.touched AS idle;

// name: live_owners
SHOW TRANSACTIONS YIELD metaData WHERE metaData.graphkit_owner IS NOT NULL RETURN metaData.graphkit_owner AS owner;

// ---- Batches. Each column comes as a list. The hints hold even while the planner thinks the graph is empty.

// name: write_piece
CREATE (:GraphkitPiece {market_key: $market, key: $key, number: $number, data: $data});

// name: property
<name>: $columns[<number>][i];

// name: whole_number_property
// Whole numbers come joined by commas, which the driver sends many times faster than a list.
<name>: toInteger(numbers[<number>][i]);

// name: rows_of_nodes
WITH [text IN $numbers | split(text, ',')] AS numbers
UNWIND range(0, $rows - 1) AS i;

// name: rows_of_relationships
// Each node is looked up once a batch, and then taken by position. Neo4j does not promise the order of rows from
// UNWIND or MATCH, so the lookups are list comprehensions, which keep each node at the position of its id.
WITH [id IN split($source_ids, $separator) | head(COLLECT {
  MATCH (n:<source> {market_key: $market, id: id}) USING INDEX SEEK n:<source>(market_key, id) RETURN n
})] AS sources, [id IN split($target_ids, $separator) | head(COLLECT {
  MATCH (n:<target> {market_key: $market, id: id}) USING INDEX SEEK n:<target>(market_key, id) RETURN n
})] AS targets, split($source, ',') AS source_at, split($target, ',') AS target_at,
[text IN $numbers | split(text, ',')] AS numbers
UNWIND range(0, $rows - 1) AS i
WITH i, numbers, sources[toInteger(source_at[i])] AS source, targets[toInteger(target_at[i])] AS target;

// name: write_nodes
<rows>
CREATE (:<label> {market_key: $market, <properties>});

// name: write_relationships
<rows>
CREATE (source)-[:<type> {<properties>}]->(target);

// name: write_placements
UNWIND range(0, size($worker) - 1) AS i
MATCH (w:Worker {market_key: $market, id: $worker[i]}) USING INDEX SEEK w:Worker(market_key, id)
MATCH (f:Firm {market_key: $market, id: $firm[i]}) USING INDEX SEEK f:Firm(market_key, id)
CREATE (w)-[:PLACED {key: $key}]->(f);

// name: write_rotations
UNWIND $id AS id CREATE (:Rotation {market_key: $market, key: $key, id: id});

// name: write_moves
UNWIND range(0, size($worker) - 1) AS i
MATCH (r:Rotation {market_key: $market, key: $key, id: $rotation[i]})
USING INDEX SEEK r:Rotation(market_key, key, id)
MATCH (w:Worker {market_key: $market, id: $worker[i]}) USING INDEX SEEK w:Worker(market_key, id)
CREATE (r)-[:MOVES {from_firm: $from_firm[i], to_firm: $to_firm[i], from_rank: $from_rank[i],
                    to_rank: $to_rank[i]}]->(w);

// name: write_precedes
UNWIND range(0, size($earlier) - 1) AS i
MATCH (a:Rotation {market_key: $market, key: $key, id: $earlier[i]})
USING INDEX SEEK a:Rotation(market_key, key, id)
MATCH (b:Rotation {market_key: $market, key: $key, id: $later[i]})
USING INDEX SEEK b:Rotation(market_key, key, id)
CREATE (a)-[:PRECEDES]->(b);

// ---- Reading. The driver's cost is per record, so each record holds many rows: a list for each column.
// A partner outside the market comes back as null. Rows come in any order, so readers sort them.

// name: read_pieces
MATCH (p:GraphkitPiece {market_key: $market, key: $key}) RETURN p.number AS number, p.data AS data;

// name: read_workers
MATCH (w:Worker {market_key: $market}) RETURN [w.id];

// name: read_firms
MATCH (f:Firm {market_key: $market}) RETURN [f.id], [f.capacity];

// name: read_worker_ranks
MATCH (w:Worker {market_key: $market})
WITH w, [(w)-[r:RANKS]->(f) | [CASE WHEN f:Firm AND f.market_key = $market THEN f.id END, r.rank]] AS entries
RETURN [e IN entries | w.id], [e IN entries | e[0]], [e IN entries | e[1]];

// name: read_firm_ranks
MATCH (f:Firm {market_key: $market})
WITH f, [(f)-[r:RANKS]->(w) | [CASE WHEN w:Worker AND w.market_key = $market THEN w.id END, r.rank]] AS entries
RETURN [e IN entries | f.id], [e IN entries | e[0]], [e IN entries | e[1]];

// name: read_placements
MATCH (f:Firm {market_key: $market})
WITH f, [(f)<-[:PLACED {key: $key}]-(w) | CASE WHEN w:Worker AND w.market_key = $market THEN w.id END] AS workers
RETURN workers, [w IN workers | f.id];

// name: read_rotations
MATCH (r:Rotation {market_key: $market, key: $key}) RETURN [r.id];

// name: read_moves
MATCH (r:Rotation {market_key: $market, key: $key})-[m:MOVES]->(w)
RETURN [r.id], [w.id], [m.from_firm], [m.to_firm], [m.from_rank], [m.to_rank];

// name: read_precedes
MATCH (a:Rotation {market_key: $market, key: $key})-[:PRECEDES]->(b) RETURN [a.id], [b.id];

// ---- Comparing. The rows are sent as for writing, since the driver sends them far faster than it takes them in.

// name: same_properties
// Cypher holds 1 and 1.0 equal, and null equal to nothing.
all(name IN keys(expected) WHERE
  coalesce(found[name] = expected[name], found[name] IS NULL AND expected[name] IS NULL)
  AND (found[name] IS :: INTEGER) = (expected[name] IS :: INTEGER));

// name: find_nodes
<rows>
WITH i, {<properties>} AS expected
MATCH (found:<label> {market_key: $market, id: expected.id}) USING INDEX SEEK found:<label>(market_key, id)
WHERE <same>
RETURN count(DISTINCT i) = $rows AS all_found;

// name: find_relationships
// Rows that are alike find the same relationships, and need one each. The first of them stands for them all.
<rows>
WITH i, source, target, {<properties>} AS expected
MATCH (source)-[found:<type>]->(target)
WHERE <same>
WITH found, min(i) AS first_row, count(i) AS rows_alike
WITH first_row, rows_alike, count(found) AS relationships
WHERE relationships >= rows_alike
RETURN sum(rows_alike) = $rows AS all_found;

// name: count_nodes
MATCH (n:<label> {market_key: $market}) RETURN count(n) AS total;

// name: count_relationships
MATCH (:<source> {market_key: $market})-[r:<type>]->() RETURN count(r) AS total;

// ---- Deleting. Each statement is repeated until it deletes fewer than $limit. Relationships go first,
// because one node may have too many for a transaction.

// name: delete_market
MATCH (:Firm {market_key: $market})-[r]-() WITH r LIMIT $limit DELETE r RETURN count(*) AS deleted;
MATCH (:Pool {market_key: $market})-[r]-() WITH r LIMIT $limit DELETE r RETURN count(*) AS deleted;
MATCH (:Supervisor {market_key: $market})-[r]-() WITH r LIMIT $limit DELETE r RETURN count(*) AS deleted;
MATCH (:Rotation {market_key: $market})-[r]->() WITH r LIMIT $limit DELETE r RETURN count(*) AS deleted;
MATCH (n:Rotation {market_key: $market}) WITH n LIMIT $limit DETACH DELETE n RETURN count(*) AS deleted;
MATCH (n:Worker {market_key: $market}) WITH n LIMIT $limit DETACH DELETE n RETURN count(*) AS deleted;
MATCH (n:Firm {market_key: $market}) WITH n LIMIT $limit DETACH DELETE n RETURN count(*) AS deleted;
MATCH (n:Pool {market_key: $market}) WITH n LIMIT $limit DETACH DELETE n RETURN count(*) AS deleted;
MATCH (n:Supervisor {market_key: $market}) WITH n LIMIT $limit DETACH DELETE n RETURN count(*) AS deleted;
MATCH (n:GraphkitEntry {market_key: $market}) WITH n LIMIT $limit DETACH DELETE n RETURN count(*) AS deleted;
MATCH (n:Allocation|Poset {market_key: $market}) WITH n LIMIT $limit DETACH DELETE n RETURN count(*) AS deleted;

// name: delete_allocation
MATCH (:Firm {market_key: $market})<-[r:PLACED {key: $key}]-() WITH r LIMIT $limit DELETE r RETURN count(*) AS deleted;

// name: delete_poset
MATCH (:Rotation {market_key: $market, key: $key})-[r]->() WITH r LIMIT $limit DELETE r RETURN count(*) AS deleted;
MATCH (n:Rotation {market_key: $market, key: $key}) WITH n LIMIT $limit DETACH DELETE n RETURN count(*) AS deleted;

// name: delete_pieces
// One is as much as a transaction should hold, so it counts as a full batch.
MATCH (n:GraphkitPiece {market_key: $market}) WHERE $key IN ['', n.key]
WITH n LIMIT 1 DETACH DELETE n RETURN count(*) * $limit AS deleted;
