// Each firm's cutoff in each year of a series, those that rest on a wrong admission first
// The rest go by the change in how many were refused. A firm with several pools has no one cutoff, and none is shown.
// graphkit sets $allocations to the key of each year's allocation, $reused as in series-demand, and $wrong to the
// market's key, a space and the firm's id for each firm at which the audit finds a wrong admission.
MATCH (f:Firm) WHERE f.market_key IN $markets
OPTIONAL MATCH (f)-[:OFFERS]->(pool:Pool)
WITH f, count(pool.id) AS pools
OPTIONAL MATCH (held:Worker)-[p:PLACED]->(f) WHERE p.key IN $allocations
WITH f, pools, count(held.id) AS placed
OPTIONAL MATCH (f)-[theirs:RANKS]->(w:Worker)-[wish:RANKS]->(f)
OPTIONAL MATCH (w)-[p:PLACED]->(own:Firm)<-[has:RANKS]-(w) WHERE p.key IN $allocations
WITH f, pools, placed,
     max(CASE WHEN own.id = f.id THEN theirs.rank END) AS last_rank,
     count(CASE WHEN own.id = f.id THEN 1 END) AS listed,
     count(CASE WHEN wish.rank < coalesce(has.rank, wish.rank + 1) THEN 1 END) AS refused
WITH f, refused, CASE WHEN refused > 0 AND pools <= 1 AND listed = placed THEN last_rank END AS cutoff
OPTIONAL MATCH (f)-[:OFFERS]->(:Pool)<-[c:CLAIMS]-(:Worker)
WITH f, refused, cutoff, min(CASE WHEN c.rank = cutoff THEN c.priority END) AS priority
OPTIONAL MATCH (f)-[theirs:RANKS]->(w:Worker)
WITH f.market_key AS market, f.id AS firm, refused, cutoff, priority,
     min(CASE WHEN theirs.rank = cutoff THEN w.id END) AS last
MATCH (m:Market), (a:Allocation) WHERE m.market_key = market AND a.market_key = market AND a.key IN $allocations
WITH market, m.year AS year, a.name AS allocation, firm, refused, cutoff, priority, last,
     refused > 0 AND (market + ' ' + firm) IN $wrong AS wrong
WITH firm, firm IN $reused AS id_reused, count(CASE WHEN wrong THEN 1 END) AS times_wrong,
     max(refused) - min(refused) AS spread,
     collect({market: market, year: year, allocation: allocation, refused: refused, cutoff: cutoff,
              priority: priority, last: last, wrong: wrong}) AS years
UNWIND years AS one
WITH firm, id_reused, times_wrong, CASE WHEN id_reused THEN 0 ELSE spread END AS swing, one,
     one.market AS market, one.last AS last
OPTIONAL MATCH (:Worker {market_key: market, id: last})-[application:RANKS]->(:Firm {market_key: market, id: firm})
RETURN firm, one.year AS year, one.allocation AS allocation, one.refused AS refused, one.priority AS priority,
       one.cutoff AS rank, application, one.wrong AS wrong_admission, id_reused
ORDER BY times_wrong DESC, swing DESC, firm, year
