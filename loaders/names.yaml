# Not a layout: the headings of people's and places' names, with or without a side's word ("Pupil surname").
names:
  whole: [name, title, display name, nombre, nome, naam]
  given: [first name, given name, forename, preferred name, first, nombres, prenom, vorname, voornaam]
  family: [last name, surname, family name, last, apellido, apellidos, nom, nachname, achternaam, cognome]
columns:
  # The second id in a table with a row for each pair of related workers.
  relative: [sibling, twin, brother, sister, elder, older, younger, partner, spouse, friend]
