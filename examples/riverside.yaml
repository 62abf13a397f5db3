# A made-up town: 16 pupils, 6 schools, 14 seats. Every list is best first.
firms:
  Hilltop: {capacity: 3, ranks: [Lena, Ben, Dev, Fay, Jun, Kai, Cy, Ada, Ivo, Omar]}
  Meadow: {capacity: 2, ranks: [Dev, Noor, Kai, Eli, Gus, Milo, Pia]}
  Harbour: {capacity: 3, ranks: [Ivo, Ada, Dev, Cy, Gus, Milo, Lena, Jun, Ben, Fay, Hana, Eli]}
  Orchard: {capacity: 2, ranks: [Ada, Ben, Milo, Ivo, Eli, Cy, Gus, Hana, Dev, Omar]}
  Bridge: {capacity: 2, ranks: [Ada, Eli, Milo, Dev, Ivo, Hana, Jun, Lena, Noor]}
  Station: {capacity: 2, ranks: [Milo, Hana, Ivo, Fay, Noor, Ada, Kai, Lena, Pia]}
workers:
  Ada: {ranks: [Hilltop, Station, Orchard, Bridge, Harbour]}
  Ben: {ranks: [Harbour, Hilltop, Orchard]}
  Cy: {ranks: [Hilltop, Orchard, Harbour]}
  Dev: {ranks: [Orchard, Hilltop, Bridge, Meadow, Harbour]}
  Eli: {ranks: [Harbour, Orchard, Meadow, Bridge]}
  Fay: {ranks: [Harbour, Hilltop, Station]}
  Gus: {ranks: [Orchard, Meadow, Harbour]}
  Hana: {ranks: [Harbour, Orchard, Bridge, Station]}
  Ivo: {ranks: [Hilltop, Orchard, Station, Bridge, Harbour]}
  Jun: {ranks: [Hilltop, Harbour, Bridge]}
  Kai: {ranks: [Hilltop, Station, Meadow]}
  Lena: {ranks: [Station, Bridge, Harbour, Hilltop]}
  Milo: {ranks: [Meadow, Orchard, Harbour, Bridge, Station]}
  Noor: {ranks: [Bridge, Station, Meadow]}
  Omar: {ranks: [Hilltop, Orchard]}
  Pia: {ranks: [Meadow, Station]}
