# The scholarship track (Beca de Excelencia Académica) of Chile's university admission, as it ran in 2016.
# Its seats are beyond TOTAL_CUPOS. Before 2016 the track was a second match, which these rules do not describe.
ties: admit
reserves:
  scholarship: {for: {BEA: BEA}, seats: CUPOS_BEA, hard: yes}
open_seats: {name: regular, seats: TOTAL_CUPOS}
pool_order: [regular, scholarship]
