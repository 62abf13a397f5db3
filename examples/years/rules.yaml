distance: {east: east, north: north, unit: km}
priority:
  - {name: sibling, if: {sibling_at: {same_as: school}}}
order: {distance: lower}
fallback: {distance: lower}   # the nearest school with room

policies:
  - at: {school: S2}
    priority:
      - {name: parish, if: parish}
