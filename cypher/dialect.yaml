# What Neo4j's Cypher has and the embedded store's lacks. A failed query gets the advice of each entry that fits it.
# `error` is a regular expression for Ladybug's message, and `query` one for the query without its quoted text.
- {neo4j: type(r), embedded: label(r), error: function TYPE does}
- {neo4j: toFloat(x), embedded: cast(x AS DOUBLE), error: function TOFLOAT does}
- {neo4j: toInteger(x), embedded: cast(x AS INT64), error: function TOINTEGER does}
- {neo4j: toString(x), embedded: cast(x AS STRING), error: function TOSTRING does}
- {neo4j: "'text' + x", embedded: "'text' + cast(x AS STRING)", error: 'function \+\((STRING,|\w+,STRING)'}
- {neo4j: round(y), embedded: "round(y, 0)", error: Function ROUND did not}
- {neo4j: "split(text, ',')", embedded: "string_split(text, ',')", error: function SPLIT does}
- {neo4j: day.year, embedded: "date_part('year', day)", error: has data type DATE but}
- {neo4j: "xs[0]", embedded: "xs[1]", error: 1-based position}
- {neo4j: head(xs), embedded: "xs[1]", error: function HEAD does}
- {neo4j: last(xs), embedded: "xs[-1]", error: function LAST does}
- {neo4j: isEmpty(xs), embedded: size(xs) = 0, error: function ISEMPTY does}
- neo4j: reduce(total = 0, n IN xs | total + n)
  embedded: list_reduce(xs, (total, n) -> total + n)
  error: function REDUCE does
- neo4j: "[n IN xs WHERE n > 1 | n + 1]"
  embedded: list_transform(list_filter(xs, n -> n > 1), n -> n + 1)
  error: Parser exception|is not in scope
  query: '\[\s*\w+\s+IN\b'
- neo4j: size([(w)-[:RANKS]->(g:Firm) | g])
  embedded: COUNT { MATCH (w)-[:RANKS]->(:Firm) }
  error: Parser exception|is not in scope
  query: '\[\s*\([^()]*\)\s*<?-'
- neo4j: w {.id}
  embedded: "{id: w.id}"
  error: Parser exception
  query: '\w\s*\{\s*\.'
- neo4j: COUNT { (w)-[:RANKS]->(:Firm) }
  embedded: COUNT { MATCH (w)-[:RANKS]->(:Firm) }
  error: Parser exception
  query: '\bCOUNT\s*\{\s*\('
- neo4j: EXISTS { (w)-[:RANKS]->(:Firm) }
  embedded: EXISTS { MATCH (w)-[:RANKS]->(:Firm) }
  error: Parser exception
  query: '\bEXISTS\s*\{\s*\('
- neo4j: x AS order
  embedded: x AS `order`
  error: Parser exception
  query: '(\bAS\s+|\.)(order|group|index|end|table|column|default|desc)\b'
- neo4j: MATCH p = shortestPath((w)-[*]->(f))
  embedded: MATCH p = (w)-[* SHORTEST 1..10]->(f)
  error: Parser exception
  query: '\bshortestPath\s*\('
- neo4j: CALL { WITH w MATCH (w)-[:RANKS]->(g:Firm) RETURN count(g) AS n }
  embedded: WITH w, COUNT { MATCH (w)-[:RANKS]->(:Firm) } AS n
  error: Parser exception
  query: '\bCALL\s*[({]'
- neo4j: WITH w ORDER BY w.id
  embedded: WITH w ORDER BY w.id SKIP 0
  error: ORDER BY must be followed by
