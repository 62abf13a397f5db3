priority:
  - {name: sibling, if: {sibling_at: {same_as: school}}}
  - {name: in zone, if: {zone: {same_as: school.zone}}}
order: {lottery: lower}
reserves: {low income: {for: low_income, seats: 15%}}
