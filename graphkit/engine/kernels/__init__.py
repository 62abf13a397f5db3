"""The loops over flat arrays. Each runs either as plain Python or compiled by Numba.

A `kernel` is called from Python and sees only numbers, arrays and named tuples of arrays. A `step` is a named piece
of a kernel, and may not allocate. Read `graph` first, then `deferred_acceptance` and `chains`.

The same short names mean the same things throughout:

    w, f     a worker and a firm, by index
    a        an application: a pair, as it stands on the worker's list
    e        an entry: the same pair, as it stands on the firm's list
    place    a matching, as each worker's application
    cutoff   by firm, the first entry that it does not accept
    load     by firm, the workers that it holds
    line     the workers who would rather be at a firm, best first
"""
