"""Let through only Cypher that reads the graph.

Neither database's read-only mode is enough: both still read files, and Ladybug writes them. So the text
is checked first, and whatever this lexer might read differently from a database is refused.
"""

import re
from typing import NamedTuple, NoReturn

from graphkit.model.errors import InputError, TooLargeError

LONGEST_QUERY = 100_000

_TOKEN = re.compile(
    r"""(?P<space> \s+ | //[^\r\n]* | /\*.*?\*/ )
      | (?P<text> '(?:[^'\\]|\\.)*' | "(?:[^"\\]|\\.)*" )
      | (?P<parameter> \$[^\W\d]\w* )
      | (?P<quoted> (?:`[^`]*`)+ )
      | (?P<number> (?: 0[xo] (?:_?[0-9a-fA-F])+
                      | \.?\d(?:_?\d)* (?:\.(?!\.)(?:\d(?:_?\d)*)?)? (?:[eE][-+]?\d(?:_?\d)*)? ) (?!\w) )
      | (?P<word> [^\W\d]\w* )
      | (?P<sign> \.\. | (?!/\*) [^\w'"`\\$] )""",
    re.VERBOSE | re.DOTALL,
)
_OPENINGS = ("MATCH", "OPTIONAL", "WITH", "UNWIND", "RETURN")
_WRITES = {"CREATE", "MERGE", "SET", "DELETE", "DETACH", "REMOVE", "INSERT", "FOREACH"}
_LEAVES_THE_GRAPH = {"USE", "SHOW", "TERMINATE", "COPY", "EXPORT", "IMPORT", "ATTACH", "INSTALL"}
_LOADS = {"CSV", "FROM", "EXTENSION"}
_BUILT_IN_NAMESPACES = {
    *("date", "datetime", "duration", "localdatetime", "localtime", "time"),
    *("coll", "point", "string", "vector.similarity"),
}


class CheckedQuery(NamedTuple):
    text: str
    """Without comments, so that the database runs exactly what was checked."""
    parameters: tuple[str, ...]


class _Token(NamedTuple):
    type: str
    text: str


_NOTHING = _Token("", "")


def checked(query: str) -> CheckedQuery:
    """
    >>> checked("MATCH (w:Worker {id: $worker}) RETURN w.id; // one row").parameters
    ('worker',)
    """
    pieces = _tokens(query)
    while pieces and (pieces[-1].type == "space" or pieces[-1].text == ";"):
        pieces.pop()
    tokens = [token for token in pieces if token.type != "space"]
    if not tokens:
        raise InputError("the query is empty")
    padded = [_NOTHING, *tokens, _NOTHING, _NOTHING]
    for position in range(1, len(padded) - 2):
        _check_token(padded, position)
    if tokens[0].text.upper() not in _OPENINGS:
        _refuse(f"it must start with one of {', '.join(_OPENINGS)}")
    parameters = dict.fromkeys(token.text[1:] for token in tokens if token.type == "parameter")
    return CheckedQuery("".join(token.text for token in pieces), tuple(parameters))


def without_digit_separators(query: str) -> str:
    """For Ladybug, which does not read `1_000`."""
    return "".join(token.text.replace("_", "") if token.type == "number" else token.text for token in _tokens(query))


def without_texts(query: str) -> str:
    """With every quoted text emptied, so that a search finds only the query's own words."""
    return "".join("''" if token.type == "text" else token.text for token in _tokens(query))


def _tokens(query: str) -> list[_Token]:
    if len(query) > LONGEST_QUERY:
        raise TooLargeError(f"a query may have at most {LONGEST_QUERY:,} characters; pass data as parameters")
    # Neo4j decodes these before it reads the query, so one could close a string or spell a keyword.
    if re.search(r"\\[uU]|[\x00\ud800-\udfff]", query):
        raise InputError("a query cannot hold \\u escapes; type the character, or pass it as a parameter")
    tokens, position = [], 0
    while position < len(query):
        match = _TOKEN.match(query, position)
        if match is None:
            line = query.count("\n", 0, position) + 1
            raise InputError(f"cannot read the query from line {line}: {query[position : position + 30]!r}")
        token_type = str(match.lastgroup)
        tokens.append(_Token(token_type, re.sub(r"[^\n]", " ", match[0]) if token_type == "space" else match[0]))
        position = match.end()
    return tokens


def _check_token(tokens: list[_Token], position: int) -> None:
    before, token, after = tokens[position - 1 : position + 2]
    if token.text == ";":
        _refuse("it has more than one statement")
    is_call = after.text == "(" and (token.type == "quoted" or (token.type == "word" and before.text == "."))
    if is_call and (token.type == "quoted" or _namespace(tokens, position) not in _BUILT_IN_NAMESPACES):
        _refuse("it calls a plug-in's function")
    is_property = before.text == "." and tokens[position - 2].type != "number"
    is_map_key = before.text in ("{", ",") and after.text == ":"
    if token.type != "word" or is_property or is_map_key:
        return
    word = token.text.upper()
    if word in _WRITES:
        _refuse(f"{word} writes (to use the word as a name, put it in backticks)")
    following = [each.text.upper() for each in tokens[position + 1 : position + 3]]
    if word in _LEAVES_THE_GRAPH or (word == "LOAD" and (following[0] in _LOADS or following == ["WITH", "HEADERS"])):
        _refuse(f"{word} reaches outside the graph (to use the word as a name, put it in backticks)")
    if word == "CALL" and after.text not in ("{", "("):
        _refuse("it calls a procedure")


def _namespace(tokens: list[_Token], function: int) -> str:
    names: list[str] = []
    while tokens[function - 1].text == ".":
        function -= 2
        names.append(tokens[function].text.lower())
        if tokens[function].type != "word":
            break
    return ".".join(reversed(names))


def _refuse(reason: str) -> NoReturn:
    raise InputError(f"only read-only queries are allowed, and this one is refused: {reason}")
