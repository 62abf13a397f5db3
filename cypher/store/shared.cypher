// Statements that both stores run as they are. $market is the market's key.

// name: allocations
MATCH (a:Allocation {market_key: $market})
RETURN a.key AS key, a.name AS name, a.date AS date, a.note AS note, a.placed AS placed,
       a.fingerprint AS fingerprint;

// name: posets
MATCH (p:Poset {market_key: $market})
RETURN p.key AS key, p.rotations AS rotations, p.seed AS seed, p.per_firm AS per_firm,
       p.fingerprint AS fingerprint;

// name: create_allocation
CREATE (:Allocation {market_key: $market, key: $key, name: $name, date: $date, note: $note, placed: $placed,
                     fingerprint: $fingerprint});

// name: create_poset
CREATE (:Poset {market_key: $market, key: $key, rotations: $rotations, seed: $seed, per_firm: $per_firm,
                fingerprint: $fingerprint});
