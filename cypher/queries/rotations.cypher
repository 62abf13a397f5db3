// The saved rotations, with their sizes and neighbours
MATCH (p:Poset {market_key: $market})
MATCH (r:Rotation {market_key: $market}) WHERE r.key = p.key
RETURN r.id AS rotation, COUNT { MATCH (r)-[:MOVES]->(:Worker) } AS workers,
       COUNT { MATCH (:Rotation)-[:PRECEDES]->(r) } AS directly_after,
       COUNT { MATCH (r)-[:PRECEDES]->(:Rotation) } AS directly_before
ORDER BY rotation
