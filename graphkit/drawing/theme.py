"""The look that drawings and plots share. `report/assets/report.css` uses the same colours.

Blue and orange stay distinct under the common kinds of colour blindness (Okabe and Ito's palette),
and nothing is told by colour alone.
"""

INK = "#1c2733"
MUTED = "#566573"
LINE = "#93a1ad"
RULE = "#d9dfe5"
PAPER = "#ffffff"
BLUE = "#0067a5"
PALE_BLUE = "#e4f0f8"
ORANGE = "#b84a00"
PALE_ORANGE = "#fdeee2"
SERIES = (BLUE, "#d55e00", "#009e73", "#cc79a7", "#e69f00", INK)
