// The list of each of a firm's pools, with each worker's priority class
MATCH (:Firm {market_key: $market, id: $firm})-[:OFFERS]->(p:Pool)<-[c:CLAIMS]-(w:Worker) WHERE NOT c.linked
RETURN p.position AS position, p.name AS pool, c.rank AS rank, w.id AS worker, c.priority AS priority
ORDER BY position, rank, worker
