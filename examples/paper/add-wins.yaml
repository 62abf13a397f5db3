# Everyone agrees on the order, so f1 can only gain by taking more.
firms:
  f1: {capacity: 2, ranks: [w1, w2, w3, w4, w5]}
  f2: {capacity: 2, ranks: [w1, w2, w3, w4, w5]}
workers:
  w1: {ranks: [f1, f2]}
  w2: {ranks: [f1, f2]}
  w3: {ranks: [f1, f2]}
  w4: {ranks: [f1, f2]}
  w5: {ranks: [f1, f2]}
