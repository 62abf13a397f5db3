"""Was an allocation stable, who was wronged, and which capacities would explain it?"""
