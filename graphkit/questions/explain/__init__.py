"""Why a worker did not get the firms it wanted more."""
