// Firms that share a firm's applicants, and who prefers which
MATCH (f:Firm {market_key: $market, id: $firm})<-[ours:RANKS]-(w:Worker)-[theirs:RANKS]->(other:Firm)
WHERE other.id <> f.id
RETURN other.id AS firm, count(*) AS shared_applicants,
       count(CASE WHEN theirs.rank < ours.rank THEN 1 END) AS prefer_it
ORDER BY shared_applicants DESC, firm
