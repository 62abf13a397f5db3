# Too few want Forge for it to open.
firms:
  Forge: {capacity: 4, minimum: 3, ranks: [Ada, Ben, Cy]}
  Kiln: {capacity: 3, minimum: 2, ranks: [Ada, Ben, Cy]}
  Loom: {capacity: 1, ranks: [Cy, Ben]}
workers:
  Ada: {ranks: [Forge, Kiln]}
  Ben: {ranks: [Forge, Loom, Kiln]}
  Cy: {ranks: [Loom, Forge]}
