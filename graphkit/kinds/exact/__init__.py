"""The exact model that couples, minimums and supervisors share.

`options` lists where each single worker and each couple could be. `window` rules out what no stable matching has,
and `model` states the rest for CP-SAT. A kind adds its own `Terms` to both. `unsure` uses them to solve a market, and
`constraints` to answer seat questions.
"""
