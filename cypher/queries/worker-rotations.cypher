// The rotations that move a worker, from best firm to worst
MATCH (p:Poset {market_key: $market})
MATCH (r:Rotation)-[m:MOVES]->(:Worker {market_key: $market, id: $worker}) WHERE r.key = p.key
RETURN r.id AS rotation, m.from_firm AS from_firm, m.to_firm AS to_firm, m.from_rank AS from_rank,
       m.to_rank AS to_rank
ORDER BY rotation
