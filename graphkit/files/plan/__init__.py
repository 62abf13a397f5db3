"""Say what files hold, and read them as said. Nothing here guesses.

`language` defines a plan, and `execute` carries one out. On the way each table is opened (`opening`),
reshaped (`steps`), and read for its seats, lists and details.
"""
