"""A market whose ids would be markup, escapes or formulas to a careless writer."""

from tests.families import irving_leather, renamed

WORKERS = ["</script><b>", '"quoted" \\', "$x^2$ &amp; {{7*7}}", "<!--<script>"]
FIRMS = ["</svg><img src=x onerror=alert(1)>", "a -> b; \\N", "Ñuñoa 東京", "</script><b>"]
HOSTILE = renamed(irving_leather(4), lambda w: WORKERS[int(w[1])], lambda f: FIRMS[int(f[1])])
