"""Hold the pool and the criterion that an allocation states for each place against the records.

Nothing here bears on whether the allocation is stable.
"""
