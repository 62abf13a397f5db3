"""The best assignments: as many workers placed as possible, and then their ranks made as good as they can be.

`best.py` is the front door. `problem.py` says what is allowed and what is sought. `flow.py` solves that exactly if
seats are the only limit. Otherwise `repair.py` mends the flow's answer, and `exact.py` improves on it or proves it.
"""
