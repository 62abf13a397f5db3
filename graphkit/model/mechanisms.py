"""The names of the mechanisms that give a best assignment."""

from typing import Literal, TypeAlias, get_args

AssignmentMechanism: TypeAlias = Literal["best-overall", "most-firsts", "generous"]
"""These go by the workers' ranks alone. A firm's list says only who is acceptable."""
ASSIGNMENT_MECHANISMS: tuple[AssignmentMechanism, ...] = get_args(AssignmentMechanism)
