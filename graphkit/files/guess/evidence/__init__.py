"""What the cells say about each column, with its heading as one more witness.

The id is the column that other tables refer to, small whole numbers beside it are seats, and columns full of
the other side's ids are choices. Numbers prove less than names, since any count may happen to be an id.
"""
