# Chile's school admissions (Sistema de Admisión Escolar). A firm is one course at one school.
shape: long
columns:
  worker: [mrun]
  firm: [rbd_cc, {join: [rbd, cod_curso]}]
  capacity: [vacantes]
  worker_rank: [preferencia_postulante]
  firm_rank: [orden_colegio]
