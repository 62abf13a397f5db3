"""Write a report, and read it as text."""

import html
import re
import shlex

from graphkit.render.report import write_report


def page(market, folder, **options):
    write_report(market, folder / "report.html", **options)
    return (folder / "report.html").read_text("utf-8")


def rows(text, listing):
    body = re.search(rf'id="{listing}">.*?<tbody>(.*?)</tbody>', text, re.S)
    found = re.findall("<tr>(.*?)</tr>", body[1]) if body else []
    return [
        [html.unescape(re.sub("</?span>", "", cell)) for cell in re.findall("<td[^>]*>(.*?)</td>", row)]
        for row in found
    ]


def command(text):
    return shlex.split(html.unescape(re.sub("</?span>", "", re.search('id="command">(.*?)</code>', text)[1])))
