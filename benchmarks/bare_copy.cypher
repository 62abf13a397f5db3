// The least that puts a market's rows in Ladybug: tables, then one COPY for each kind of row.
CREATE NODE TABLE Worker(id STRING PRIMARY KEY);
CREATE NODE TABLE Firm(id STRING PRIMARY KEY, capacity INT64);
CREATE REL TABLE RANKS(FROM Worker TO Firm, FROM Firm TO Worker, rank INT64);
COPY Worker FROM $rows;
COPY Firm FROM $rows;
COPY RANKS FROM $rows (from = 'Worker', to = 'Firm');
COPY RANKS FROM $rows (from = 'Firm', to = 'Worker');
