# Chile's school admissions (Sistema de Admisión Escolar). A firm is one course at one school.
shape: long
columns:
  worker: [mrun]
  firm: [rbd_cc, {join: [rbd, cod_curso]}]
  capacity: [vacantes]
  worker_rank: [preferencia_postulante]
  firm_rank: [orden_colegio]
  assignment: [{join: [rbd_admitido, cod_curso_admitido]}]
# The ministry's own files, in which the courses have no lists.
when: [mrun, loteria_original]
rules: chile
words: [pupil, course]
