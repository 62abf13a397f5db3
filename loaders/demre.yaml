# Chile's university admission, as DEMRE publishes a year: ArchivoD and its codebook. See docs/demre.md.
# A choice's status is 24 if selected and 25 if waiting. Any other has no score, so no programme can rank it.
words: [student, programme]
ties: admit
cut_lists: {status: 24}
audit_note: >-
  DEMRE's files do not say why a seat is empty, and rows may be missing from them, so an empty seat here is no proof
  of an error by DEMRE or by a university. Scholarship (BEA) places count only under rules that add that track.
tables:
  - file: Libro*ArchivoD*
    sheet: 3
    steps:
      - join: {name: {columns: [CARRERA, UNIVERSIDAD], with: " - "}}
    firm: CODIGO
    capacity: TOTAL_CUPOS
    firm_name: name
    details: [UNIVERSIDAD, TOTAL_CUPOS]
    optional_details: CUPOS_BEA

  - file: ArchivoD*.csv*
    steps:
      - unpivot: {programme: "COD_CARRERA_PREF_??", status: "ESTADO_PREF_??", score: "PTJE_PREF??"}
      - keep: {status: [24, 25]}
    worker: ID_aux
    firm: programme
    worker_order: position
    firm_order: {score: higher}
    details: score

  # Every student, with a valid application or without.
  - file: ArchivoD*.csv*
    worker: ID_aux
    optional_details: BEA
    if_unused:
      "*BEA": >-
        the scholarship columns (those that end in BEA) are not used, so this is the regular track alone;
        for 2016, the rules demre-2016-scholarships add that track

  # The official result.
  - file: ArchivoD*.csv*
    steps:
      - unpivot: {programme: "COD_CARRERA_PREF_??", status: "ESTADO_PREF_??"}
      - keep: {status: 24}
    worker: ID_aux
    placed_at: programme

  # The official result of both tracks.
  - file: ArchivoD*.csv*
    if_pool: scholarship
    steps:
      - unpivot:
          programme: ["COD_CARRERA_PREF_??", "COD_CARRERA_PREF_??_BEA"]
          status: ["ESTADO_PREF_??", "ESTADO_PREF_??_BEA"]
      - keep: {status: 24}
      - split: {column: heading, at: _, into: [cod, carrera, pref, number, track]}
      - replace: {track: {"": regular, BEA: scholarship}}
    worker: ID_aux
    placed_at: programme
    pool: track
