# Ada has priority at North. Everything else is left to the lottery: an inner list is a tie.
firms:
  North: {capacity: 2, ranks: [Ada, [Ben, Cy, Dev]]}
  South: {capacity: 1, ranks: [[Ben, Cy, Dev]]}
workers:
  Ada: {ranks: [North]}
  Ben: {ranks: [North, South]}
  Cy: {ranks: [North]}
  Dev: {ranks: [South, North]}
