# Size 4 of the family of Irving and Leather (1986): 10 stable matchings, linked by 6 rotations.
# Each firm likes best the worker who likes it least.
firms:
  North: {capacity: 1, ranks: [Di, Cy, Ben, Ada]}
  South: {capacity: 1, ranks: [Cy, Di, Ada, Ben]}
  East: {capacity: 1, ranks: [Ben, Ada, Di, Cy]}
  West: {capacity: 1, ranks: [Ada, Ben, Cy, Di]}
workers:
  Ada: {ranks: [North, South, East, West]}
  Ben: {ranks: [South, North, West, East]}
  Cy: {ranks: [East, West, North, South]}
  Di: {ranks: [West, East, South, North]}
