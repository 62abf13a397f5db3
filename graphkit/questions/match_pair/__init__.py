"""The least change of seats under which a worker and a firm are together in some stable matching."""
