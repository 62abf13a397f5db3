"""The least change of seats under which an allocation, or part of it, is stable."""
