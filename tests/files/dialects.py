"""Ways to save a CSV file, each as a function of its plain text."""

import unicodedata


def quoted(text):
    return "".join('"' + line.replace(",", '","') + '"\n' for line in text.splitlines())


DIALECTS = {
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", "|"),
    "a sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "titles": lambda text: "Schools, students and seats\nSchool year,2025\n\n" + text,
    "a title with commas over semicolons": lambda text: "Spring, 2025, final\n" + text.replace(",", ";"),
    "empty rows": lambda text: text.replace("\n", "\n\n , \n,,,,\n"),
    "empty columns": lambda text: "".join(f",{line},,\n" for line in text.splitlines()),
    "spaces": lambda text: text.replace(",", " ,\xa0 "),
    "quotes": quoted,
    "spaces around quotes": lambda text: quoted(text).replace(",", " , "),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "dos end of file": lambda text: text + "\x1a",
    "decimal points": lambda text: text.replace("1\n", "1.0\n"),
    "decimal commas": lambda text: text.replace(",", ";").replace("1\n", "1,00\n"),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
}
