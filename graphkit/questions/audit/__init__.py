"""Was an allocation stable, who was denied a seat, and which capacities would explain it?"""
