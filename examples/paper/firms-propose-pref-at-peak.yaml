# At its peak, f1 still gains by reordering when firms propose.
firms:
  f1: {capacity: 2, ranks: [w1, w2, w3, w4]}
  f2: {capacity: 2, ranks: [w2, w3, w1, w4]}
workers:
  w1: {ranks: [f2, f1]}
  w2: {ranks: [f1, f2]}
  w3: {ranks: [f1, f2]}
  w4: {ranks: [f2, f1]}
