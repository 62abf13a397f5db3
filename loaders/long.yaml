# Three tables: the firms' seats, and a row for each entry on each side's lists.
# The names here serve every other layout too. Case, accents, spaces and a plural "s" do not matter.
shape: long
files:
  firms: [firms, schools, hospitals, programs, projects, capacities]
  workers: [workers, students, applicants, residents]
  worker_prefs: [worker_prefs]
  supervisors: [supervisors]
  supervisor_prefs: [supervisor_prefs]
  firm_prefs: [firm_prefs]
columns:
  worker: [worker, student, applicant, resident, pupil, child, children, candidate, doctor, intern]
  firm: [firm, school, program, programme, hospital, project, college, university, universities, course, employer]
  id: [id, code, name, email, email address]
  capacity: [capacity, capacities, seat, quota, vacancy, vacancies, place, slot, spot, opening, positions,
    upper quota, available seats, seats available, total seats]
  minimum: [minimum, min, minimum size, min size, minimum capacity, min capacity, minimum seats, min seats, lower quota,
    minimum quota, min quota, minimum students, min students, minimum class size, min class size, minimum group size,
    min group size, minimum enrolment, min enrolment, minimum enrollment, min enrollment]
  rank: [rank, ranking, order, rank order, position]
  worker_rank: [preference, pref, choice, preference rank, preference order, choice rank, worker rank,
    student rank, applicant rank, resident rank, student preference]
  firm_rank: [firm rank, school rank, program rank, hospital rank, priority rank, priority order]
  pool: [pool, seat pool, seat type, seat category]
  pool_order: [pool order]
  supervisor: [supervisor, lecturer, advisor, adviser]
  supervisor_capacity: [supervisor capacity, supervisor max, supervisor limit, supervisor quota, lecturer capacity,
    advisor capacity]
