partners: Partner
fixed: {Ada: Radio}
apart: [[Gus, Ivo]]
left_over: spare seats
