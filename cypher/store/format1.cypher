// Format 1 in the embedded store: a Ladybug file that holds one market.
// $rows is an Arrow table, as in graphkit/store/tables.py.

// name: renew_allocation_tables
DROP TABLE PLACED;
DROP TABLE Allocation;
CREATE NODE TABLE Allocation(key STRING PRIMARY KEY, market_key STRING, name STRING, date STRING, note STRING,
                             placed INT64, fingerprint STRING);
CREATE REL TABLE PLACED(FROM Worker TO Firm, key STRING);

// name: renew_poset_tables
DROP TABLE PRECEDES;
DROP TABLE MOVES;
DROP TABLE Rotation;
DROP TABLE Poset;
CREATE NODE TABLE Poset(key STRING PRIMARY KEY, market_key STRING, rotations INT64, seed STRING,
                        per_firm BOOLEAN, fingerprint STRING);
CREATE NODE TABLE Rotation(id INT64 PRIMARY KEY, market_key STRING, key STRING);
CREATE REL TABLE MOVES(FROM Rotation TO Worker, from_firm STRING, to_firm STRING, from_rank INT64,
                       to_rank INT64);
CREATE REL TABLE PRECEDES(FROM Rotation TO Rotation);

// name: widen_allocation_table
// The release that wrote format 1 passes over these properties.
ALTER TABLE Allocation ADD IF NOT EXISTS conditions STRING;
ALTER TABLE Allocation ADD IF NOT EXISTS round STRING;
ALTER TABLE Allocation ADD IF NOT EXISTS round_record STRING;
ALTER TABLE Allocation ADD IF NOT EXISTS seal STRING;

// name: widen_poset_table
ALTER TABLE Poset ADD IF NOT EXISTS seal STRING;

// name: create_allocation
CREATE (:Allocation {market_key: $market, key: $key, name: $name, date: $date, note: $note, placed: $placed,
                     conditions: $conditions, round: $round, round_record: $round_record, fingerprint: $fingerprint,
                     seal: $seal});

// name: create_poset
CREATE (:Poset {market_key: $market, key: $key, rotations: $rotations, seed: $seed, per_firm: $per_firm,
                fingerprint: $fingerprint, seal: $seal});

// name: checkpoint
CHECKPOINT;

// name: market
MATCH (m:Market) RETURN m;

// name: allocations
MATCH (a:Allocation {market_key: $market}) RETURN a;

// name: posets
MATCH (p:Poset {market_key: $market}) RETURN p;

// name: write_placements
COPY PLACED FROM (LOAD FROM $rows RETURN worker, firm, $key);

// name: write_rotations
COPY Rotation FROM (LOAD FROM $rows RETURN id, $market, $key);

// name: write_moves
COPY MOVES FROM $rows;

// name: write_precedes
COPY PRECEDES FROM $rows;

// name: read_workers
MATCH (w:Worker {market_key: $market}) RETURN w.id;

// name: read_firms
MATCH (f:Firm {market_key: $market}) RETURN f.id, f.capacity;

// name: read_worker_ranks
MATCH (w:Worker)-[r:RANKS]->(f:Firm) RETURN w.id, f.id, r.rank;

// name: read_firm_ranks
MATCH (f:Firm)-[r:RANKS]->(w:Worker) RETURN f.id, w.id, r.rank;

// name: read_placements
MATCH (w:Worker)-[p:PLACED]->(f:Firm) WHERE p.key = $key RETURN w.id, f.id;

// name: read_rotations
MATCH (r:Rotation {market_key: $market, key: $key}) RETURN r.id;

// name: read_moves
MATCH (r:Rotation)-[m:MOVES]->(w:Worker) RETURN r.id, w.id, m.from_firm, m.to_firm, m.from_rank, m.to_rank;

// name: read_precedes
MATCH (earlier:Rotation)-[:PRECEDES]->(later:Rotation) RETURN earlier.id, later.id;
