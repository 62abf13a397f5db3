// A firm's pools in its own order, with their seats and claims
MATCH (:Firm {market_key: $market, id: $firm})-[:OFFERS]->(p:Pool)
OPTIONAL MATCH (:Worker)-[c:CLAIMS]->(p) WHERE NOT c.linked
WITH p.position AS position, p.name AS pool, p.capacity AS capacity, p.guarantee AS guarantee, count(c.rank) AS claims
RETURN position, pool, capacity, guarantee, claims
ORDER BY position
