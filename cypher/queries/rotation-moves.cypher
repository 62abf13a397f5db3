// Who moves from where to where in one rotation
MATCH (p:Poset {market_key: $market})
MATCH (r:Rotation {market_key: $market, id: $rotation})-[m:MOVES]->(w:Worker) WHERE r.key = p.key
RETURN w.id AS worker, m.from_firm AS from_firm, m.to_firm AS to_firm, m.from_rank AS from_rank,
       m.to_rank AS to_rank
ORDER BY worker
