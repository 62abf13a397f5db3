# A row for each list and a column for each choice, as forms export them.
shape: wide
columns:
  # With a number or an ordinal: "Choice 1", "2nd preference", "Your third option". A bare number serves too.
  choice: [choice, preference, pref, option, pick, rank, priority]
  assignment: [assignment, assigned, assigned to, assigned school, school assigned, assigned firm,
    assigned program, assigned hospital, assigned project, allocation, allocated, allocated school, placement,
    placed at, match, matched, matched to, offer]
