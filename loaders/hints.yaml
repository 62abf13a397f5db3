# Not a layout: words that count as evidence about a table or a column, but settle nothing alone.
hints:
  worker: [man, men, male, boy, mentee, participant, person, people, member, employee, trainee, learner, camper,
    volunteer, proposer, suitor, patient, buyer, applicant, stu, response, respondent, voter, little]
  firm: [woman, women, female, girl, mentor, company, team, club, class, topic, workshop, activity, elective, job,
    department, branch, site, lab, institution, organisation, organization, nursery, seminar, thesis, host, uni,
    reviewer, acceptor, seller, supervisor, lecturer, advisor, professor, teacher, big]
  supervisor: [supervisor, lecturer, advisor, adviser, professor, prof, teacher, tutor, staff, faculty, instructor, mentor]
  seats: [max, maximum, cap, capacity, size, limit, seat, place, space, spot, slot, quota, vacancy, upper, intake,
    available, many, count, opening, position, pan, post]
  # Beside a worker, a number of seats that the worker should get.
  several: [demand, how many, load, courses, projects, slots, sessions, needed, wanted, max]
  least: [min, minimum, lower, least]
  # Numbers or ids that stand beside a table's real content.
  aside: [year, grade, age, room, floor, level, credit, hour, cost, price, fee, code, zip, postcode, phone, id, nr,
    lat, lon, latitude, longitude, time, timestamp, date, gender, sex, female, male, consent, agree, confirm,
    current, previous, former, home, sibling, assigned, allocated, matched, enrolled, total, sum, average]
  refusal: [not, no, never, avoid, exclude, excluded, conflict, unacceptable, veto, cannot]
  grade: [grade, year, level, class]
  scoring: [rate, rating, score, point, utility, weight, bid, value, mark]
  ranks: [rank, ranked, ranking, order]
  ranking: [rank, ranked, ranking, order, choice, preference, pref, wish, list]
  past: [current, previous, former, last]
  area: [zone, catchment]
  result: [result, output, outcome, solution, matching, match, allocation, assignment, placement]
  # The second id in a table with a row for each pair of related workers.
  relative: [sibling, twin, brother, sister, elder, older, younger, partner, spouse, friend, relation]
  couple: [couple]
  partner: [partner]
  # Columns that would be expected to bear on who is placed.
  priority: [sibling, zone, inzone, catchment, priority, staff, feeder, faith, legacy, looked after, foster, sen,
    iep, ehcp, special needs, low income, free lunch, free school meals, fsm, frl, reserved, reserve, guarantee,
    guaranteed, returning, continuing, eligible, eligibility]
  higher: [score, point, gpa, cgpa, mark, merit, seniority]
  lower: [lottery, distance, tiebreak, tie break, tie breaker]
  waiting: [waitlist, wait list, waiting]
  ordering: [exam, test, grades, draw]
  status: [status, state, active, withdrawn, cancelled, canceled]
  gone: [withdrawn, withdrew, withdraw, cancelled, canceled, inactive, declined, rejected, ineligible, deleted,
    removed, duplicate, closed, void, dropped, invalid, incomplete, late]
  # Whole headings, with or without a side's word: "Pupil surname".
  whole name: [name, title, display name, nombre, nome, naam]
  given name: [first name, given name, forename, preferred name, nombres, prenom, vorname, voornaam]
  family name: [last name, surname, family name, apellido, apellidos, nom, nachname, achternaam, cognome]
