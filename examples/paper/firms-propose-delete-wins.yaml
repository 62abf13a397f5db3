# No order wins w1 for f1, but one seat fewer does. The paper's f4 is f3.
firms:
  f1: {capacity: 2, ranks: [w1, w2, w3, w4]}
  f2: {capacity: 1, ranks: [w2, w1, w3, w4]}
  f3: {capacity: 2, ranks: [w3, w4, w1, w2]}
workers:
  w1: {ranks: [f3, f2, f1]}
  w2: {ranks: [f1, f2, f3]}
  w3: {ranks: [f1, f2, f3]}
  w4: {ranks: [f1, f2, f3]}
