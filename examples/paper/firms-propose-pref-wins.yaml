# Below its peak, f1 does best by reordering, next best by giving up a seat, and least by adding one.
firms:
  f1: {capacity: 2, ranks: [w1, w4, w5, w6, w2, w3]}
  f2: {capacity: 3, ranks: [w4, w5, w6, w1, w2, w3]}
workers:
  w1: {ranks: [f2, f1]}
  w2: {ranks: [f2, f1]}
  w3: {ranks: [f2, f1]}
  w4: {ranks: [f1, f2]}
  w5: {ranks: [f1, f2]}
  w6: {ranks: [f1, f2]}
