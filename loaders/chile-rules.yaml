# Chile's school admissions (Sistema de Admisión Escolar), regular round. A firm is a course, and rbd its school.
# This follows a published replay of the 2023 round. It has not been run against an official result here.
stages: {worker.cod_nivel: higher}
siblings:
  site: rbd
  elder: mrun_1
  priority: {es_hermano: yes, mismo_nivel: no}
  together: {postula_en_bloque: yes, mismo_nivel: no}

reserves:
  special needs: {seats: vacantes_pie}
  academic: {seats: [vacantes_alta_exigencia_t, vacantes_alta_exigencia_r]}
  low income: {seats: vacantes_prioritarios}
open_seats: {name: regular, seats: vacantes_regular}
guarantee: prioridad_matriculado

priority:
  - {name: enrolled, if: prioridad_matriculado}
  - name: special needs
    in: special needs
    if: {orden_pie: {blank: no}}
    order: {orden_pie: lower}
  - name: ranked by the school
    in: academic
    if: {vacantes_alta_exigencia_t: {above: 0}, orden_alta_exigencia_transicion: {blank: no}}
    order: {orden_alta_exigencia_transicion: lower}
  - name: high achiever
    in: academic
    if: {not: {vacantes_alta_exigencia_t: {above: 0}}, alto_rendimiento: yes}
  - {name: sibling enrolled, if: prioridad_hermano}
  - {name: sibling just placed, if: sibling placed}
  - {name: low income, in: low income, if: prioritario}
  - {name: child of staff, if: prioridad_hijo_funcionario}
  - {name: former pupil, if: prioridad_exalumno}
order: {loteria_original: lower}

pool_order:
  - if: {prioridad_matriculado: yes, es_pie: yes, prioritario: yes}
    order: [special needs, low income, regular, academic]
  - if: {prioridad_matriculado: yes, es_pie: yes}
    order: [special needs, regular, low income, academic]
  - if: {prioridad_matriculado: yes, prioritario: yes}
    order: [low income, regular, academic, special needs]
  - if: prioridad_matriculado
    order: [regular, low income, academic, special needs]
  - if: {any: [prioridad_hermano, sibling placed], prioritario: no}
    order: [special needs, academic, regular, low income]
  - order: [special needs, academic, low income, regular]
