distance: {east: east, north: north, unit: km}
priority: [looked after]
order: {distance: lower}
ties: admit
fallback: {distance: lower}
policies:
  - at: {school: Abbey}
    priority: [looked after, faith]
  - at: {school: Brook}
    reserves: {music: {for: {music: {at_least: 60}}, seats: 1, order: {music: higher}}}
  - at: {school: Cliff}
    only: {sex: F}
