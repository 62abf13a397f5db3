# Below its peak, f1 reaches its favourite by rejecting w1, which no capacity achieves.
firms:
  f1: {capacity: 1, ranks: [w4, w1, w2, w3]}
  f2: {capacity: 1, ranks: [w3, w2, w1, w4]}
  f3: {capacity: 1, ranks: [w1, w4, w2, w3]}
workers:
  w1: {ranks: [f2, f1, f3]}
  w2: {ranks: [f1, f2, f3]}
  w3: {ranks: [f1, f2, f3]}
  w4: {ranks: [f3, f1, f2]}
