"""Each worker's chance of each firm, over many tie-breaking lotteries."""
