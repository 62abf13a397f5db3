# Plain text: the two counts, a line for each worker, then a line for each firm. Brackets enclose a tie.
shape: glasgow
