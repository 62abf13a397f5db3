"""The sample market in each layout that is recognised."""

from tests.files.samples import FIRM_ROWS, FIRMS, LONG, WORKER_ROWS

WIDE = "Student,Choice 1,Choice 2\nAda,North,Süd\nLéa,Süd,North\n007,North,\n"
WIDE_FIRMS = "School,1,2,3\nNorth,Léa,007,Ada\nSüd,Ada,Léa\n"
SCORES = "Student,North,Süd\nAda,2,0.5\nLéa,0.25,7\n007,1,0\n"
FIRM_SCORES = "Student,North,Süd\nAda,0.1,9\nLéa,0.3,8\n007,0.2,\n"
SWAPPED_ROWS = "Léa,North,1\n007,North,2\nAda,North,3\nAda,Süd,1\nLéa,Süd,2\n"


def applications(header, *extras):
    rows = (f"{row},{extra}\n" for row, extra in zip(WORKER_ROWS.splitlines(), extras, strict=True))
    return header + "\n" + "".join(rows)


LAYOUTS = {
    "standard": LONG,
    "other names": {
        "Hospitals": "HOSPITAL,Quota\nNorth,2\nSüd,1\n",
        "a": "Resident ID,Hospital,Preference\n" + WORKER_ROWS,
        "b": "Resident ID,Hospital,Priority\n" + SWAPPED_ROWS,
    },
    "told apart by column order": {
        "seats": "program,vacancies\nNorth,2\nSüd,1\n",
        "a": "applicant,program,rank\n" + WORKER_ROWS,
        "b": "program,applicant,rank\n" + FIRM_ROWS,
    },
    "told apart by a second word": {
        "schools": "Name,Number of seats\nNorth,2\nSüd,1\n",
        "student preferences": "student,school,rank\n" + WORKER_ROWS,
        "student priorities": "student,school,rank\n" + SWAPPED_ROWS,
    },
    "priority as the worker's own order": LONG | {"worker_prefs": "student,school,priority\n" + WORKER_ROWS},
    "firms referred to by name": LONG | {"firms": "School ID,School name,Seats\n1,North,2\n2,Süd,1\n"},
    "firms referred to by code": LONG | {"firms": "Code,School,Seats\nNorth,North High,2\nSüd,Südschule,1\n"},
    "seats beside a count of students": LONG | {"firms": "Name,Students,Seats\nNorth,90,2\nSüd,40,1\n"},
    "beside other files": LONG | {"worker_prefs_old": "worker,firm,rank\nAda,Süd,1\n", "notes.txt": b"\0\1"},
    "chile": {
        "capacities": '"rbd_cc","vacantes"\n"North",2\n"Süd",1\n',
        "pref_students": "mrun,rbd_cc,preferencia_postulante\n" + WORKER_ROWS,
        "pref_schools": "rbd_cc,mrun,orden_colegio\n" + FIRM_ROWS,
        "siblings": "mrun_1,mrun_2\nAda,Léa\n",
    },
    "wide": {"schools": FIRMS, "responses": WIDE, "priorities": WIDE_FIRMS},
    "wide beside long": LONG | {"worker_prefs": WIDE},
    "a form": LONG
    | {
        "worker_prefs": "Timestamp,Your name,Second choice (optional),What is your first choice?,"
        "Reason for your first choice,Current school\n"
        "9:00,Ada,Süd,North,near,Elm\n9:01,Léa,North,Süd,,Elm\n9:02,007,N/A,North,,Oak\n"
    },
    "a form with bracketed headings": LONG
    | {"worker_prefs": WIDE.replace("Choice 1,Choice 2", "Rank 2 schools [1st],Rank 2 schools [2nd]")},
    "capacity in the wide table": {
        "students": WIDE,
        "schools": "School,Seats,Priority 1,Priority 2,Priority 3\nNorth,2,Léa,007,Ada\nSüd,1,Ada,Léa,\n",
    },
    "priority and lottery": {
        "schools": FIRMS,
        "applications": applications("student,school,rank,priority,lottery", "2,.1", "1,.1", "1,.5", "1,.5", "1,.9"),
    },
    "one table with scores and seats": {
        "all": applications("student,school,choice,score,seats", "1,2", "9,1", "8,1", "30,", "20,2")
    },
    "both ranks in one table": {
        "firms": FIRMS,
        "pairs": applications("worker,firm,worker_rank,firm_rank", 3, 1, 2, 1, 2),
    },
    "priorities with each worker's lottery": {
        "schools": FIRMS,
        "choices": "student,school,rank\n" + WORKER_ROWS,
        "priorities": "school,student,priority\nNorth,Ada,2\nNorth,Léa,1\nNorth,007,1\nSüd,Ada,1\nSüd,Léa,1\n",
        "students": "student,lottery\nAda,1\nLéa,2\n007,3\n",
    },
    "matrices": {"seats": FIRMS, "student_scores": SCORES, "school_scores": FIRM_SCORES},
    "a matrix with recased headings": LONG | {"worker_prefs": SCORES.replace("North,Süd", "NORTH,SÜD")},
    "a matrix with firms down the side": {
        "seats": FIRMS,
        "student_prefs": SCORES.replace("Student", ""),
        "school_prefs": ",Ada,Léa,007\nNorth,1,30,2\nSüd,5,4,0\n",
        "school_locations": "School,lat,lon\nNorth,1.5,2.5\nSüd,1.6,2.6\n",
    },
    "dictionaries": {
        "resident_prefs.yml": "Ada: [North, Süd]\nLéa:\n- Süd\n- North\n007: [North]\n",
        "hospital_prefs.yml": "North: [Léa, 007, Ada]\nSüd: [Ada, Léa]\n",
        "hospital_capacities.json": '{"North": 2, "Süd": 1.0}',
    },
    "dictionaries in one document": {
        "game.yaml": "residents: {Ada: [North, Süd], Léa: [Süd, North], 007: [North]}\n"
        "hospitals: {North: [Léa, 007, Ada], Süd: [Ada, Léa]}\ncapacities: {North: 2, Süd: 1}\n"
    },
    "a document with anchors": {
        "market.yaml": "title: Spring\nusual: &usual {capacity: 1}\nschools:\n"
        "  North: {<<: *usual, capacity: 2, priorities: [Léa, 007, Ada], address: Elm St}\n"
        "  Süd: {<<: *usual, ranks: [Ada, Léa]}\n"
        "students: {Ada: [&n North, Süd], Léa: [Süd, *n], 007: {ranks: [*n]}}\n"
    },
}
