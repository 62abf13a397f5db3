"""Where to add seats when ties are admitted together.

Such a market has no reduction, and one seat can admit a whole tie, so the windows and the relaxation of the other
searches do not hold. These rest on one fact alone: more seats never hurt a worker.
"""
