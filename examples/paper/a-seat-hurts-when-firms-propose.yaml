# A second seat makes f2 propose to w1, and so lose w2, without gaining a worker (Sönmez, 1997).
firms:
  f1: {capacity: 1, ranks: [w1, w2]}
  f2: {capacity: 1, ranks: [w2, w1]}
workers:
  w1: {ranks: [f2, f1]}
  w2: {ranks: [f1, f2]}
