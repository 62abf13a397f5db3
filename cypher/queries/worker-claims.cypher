// The pools that a worker tries, in order, and where they stand in each
// A linked claim stands in for the others at its firm once a sibling is placed at that site.
MATCH (w:Worker {market_key: $market, id: $worker})-[c:CLAIMS]->(p:Pool)<-[:OFFERS]-(f:Firm)<-[r:RANKS]-(w)
RETURN r.rank AS choice, f.id AS firm, c.linked AS linked, c.tried AS tried, p.name AS pool, p.capacity AS capacity,
       c.rank AS rank, c.priority AS priority
ORDER BY choice, firm, linked, tried
