"""Propose a plan for files that came without one. Nothing here builds a market: `plan.execute` does.

`market` is the way in. For tables it finds each header (`finding`), decides what each table is for (`recognition`),
checks that this accounts for all the evidence (`checks`), and writes it down as a plan (`planning`).
A question that the files leave open becomes a doubt, and a plan with a doubt is not used.
"""
