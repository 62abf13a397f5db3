"""Whether a guessed reading accounts for all that is in the files. If it does not, it is not used.

Each check looks for something that a wrong reading leaves behind, and raises `InputError`, which becomes a doubt.
"""
