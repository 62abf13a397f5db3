// Format 1 on Ladybug. A file holds one market. $rows is an Arrow table, as in graphkit/store/tables.py.

// name: create_market_tables
CREATE NODE TABLE Market(market_key STRING PRIMARY KEY, name STRING, format INT64, fingerprint STRING,
                         workers INT64, firms INT64, seats INT64, applications INT64, loaded STRING);
CREATE NODE TABLE Worker(id STRING PRIMARY KEY, market_key STRING);
CREATE NODE TABLE Firm(id STRING PRIMARY KEY, capacity INT64, market_key STRING);
CREATE REL TABLE RANKS(FROM Worker TO Firm, FROM Firm TO Worker, rank INT64);

// name: create_allocation_tables
CREATE NODE TABLE Allocation(key STRING PRIMARY KEY, market_key STRING, name STRING, date STRING, note STRING,
                             placed INT64, fingerprint STRING);
CREATE REL TABLE PLACED(FROM Worker TO Firm, key STRING);

// name: drop_allocation_tables
DROP TABLE PLACED;
DROP TABLE Allocation;

// name: create_poset_tables
CREATE NODE TABLE Poset(key STRING PRIMARY KEY, market_key STRING, rotations INT64, seed STRING,
                        per_firm BOOLEAN, fingerprint STRING);
CREATE NODE TABLE Rotation(id INT64 PRIMARY KEY, market_key STRING, key STRING);
CREATE REL TABLE MOVES(FROM Rotation TO Worker, from_firm STRING, to_firm STRING, from_rank INT64,
                       to_rank INT64);
CREATE REL TABLE PRECEDES(FROM Rotation TO Rotation);

// name: drop_poset_tables
DROP TABLE PRECEDES;
DROP TABLE MOVES;
DROP TABLE Rotation;
DROP TABLE Poset;

// name: checkpoint
CHECKPOINT;

// name: create_market
CREATE (:Market {market_key: $market_key, name: $name, format: $format, fingerprint: $fingerprint,
                 workers: $workers, firms: $firms, seats: $seats, applications: $applications, loaded: $loaded});

// name: market
MATCH (m:Market) RETURN m;

// name: write_workers
COPY Worker FROM (LOAD FROM $rows RETURN id, $market);

// name: write_firms
COPY Firm FROM (LOAD FROM $rows RETURN id, capacity, $market);

// name: write_worker_ranks
COPY RANKS FROM $rows (from = 'Worker', to = 'Firm');

// name: write_firm_ranks
COPY RANKS FROM $rows (from = 'Firm', to = 'Worker');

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
