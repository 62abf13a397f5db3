# No matching is stable here: whoever has the seat at North, somebody blocks.
firms:
  North: {capacity: 1, ranks: [Ada, Sam]}
  South: {capacity: 1, ranks: [Sam, Ben]}
  East: {capacity: 2, ranks: [Tia, Ada, Ben]}
workers:
  Sam: {ranks: [North, South]}
  Tia: {ranks: [East]}
couples:
  - {workers: [Ada, Ben], ranks: [[East, East], [North, South]]}
