#!/usr/bin/env python3
"""An inliner for `probeq fuzz`, with one bug. `--fixed` mends it.

It reads a term on each line, and answers with a line. A term is a variable's name, or a pair of a
form and its parts. Each part is a pair too: the names that the form binds there, and a term.
"""

import re
import sys

FIXED = "--fixed" in sys.argv


def inline(term):
    """Turns `let x = s in t` into t with s for x, if t uses x just once."""
    if isinstance(term, str):
        return term
    form, parts = term[0], [(names, inline(part)) for names, part in term[1]]
    if form == "let" and len(parts) == 2:
        ([x], value), (_, body) = parts
        captures = binders(body) & variables(value)
        if uses(x, value) == 0 and uses(x, body) == 1 and not captures:
            return substitute(body, x, value)
    return form, parts


def uses(x, term):
    if isinstance(term, str):
        return int(term == x)
    count = sum(uses(x, part) for names, part in term[1] if x not in names)
    # The bug: one use under a lambda is as many as there are calls.
    return 2 * count if FIXED and term[0] == "lambda" else count


def substitute(term, x, value):
    if isinstance(term, str):
        return value if term == x else term
    return term[0], [(ns, t if x in ns else substitute(t, x, value)) for ns, t in term[1]]


def variables(term):
    return {term} if isinstance(term, str) else {x for _, t in term[1] for x in variables(t)}


def binders(term):
    return set() if isinstance(term, str) else {x for ns, t in term[1] for x in [*ns, *binders(t)]}


def parse(tokens):
    """Takes a term off the front of `tokens`."""

    def until(end):
        return list(iter(lambda: tokens.pop(0), end))

    def take(token):
        return tokens[0] == token and tokens.pop(0)

    def atom():
        return (parse(tokens), take(")"))[0] if take("(") else tokens.pop(0)

    def call():
        atoms = []
        while re.match(r"\(|(?!(in|of)$)\w", tokens[0]):
            atoms.append(atom())
        return atoms[0] if len(atoms) == 1 else ("call", [([], part) for part in atoms])

    if take("\\"):
        return "lambda", [(until("."), parse(tokens))]
    if take("let"):
        names, terms = [], []
        while not take("in"):
            names += until("=")
            terms.append(parse(tokens))
            take(",")
        return "let", [(names, part) for part in [*terms, parse(tokens)]]
    if take("case"):
        constructors, parts = [], [([], parse(tokens))]
        until("{")
        while not take("}"):
            constructors.append(tokens.pop(0))
            parts.append((until("->"), parse(tokens)))
            take(";")
        return ("case", *constructors), parts
    left = call()
    return ("<+>", [([], left), ([], call())]) if take("<+>") else left


def show(term):
    if isinstance(term, str):
        return term
    form, names, texts = term[0], [ns for ns, _ in term[1]], [show(t) for _, t in term[1]]
    if form == "lambda":
        return f"(\\{names[0][0]}. {texts[0]})"
    if form == "let":
        return f"(let {', '.join(map(' = '.join, zip(names[0], texts)))} in {texts[-1]})"
    if form[0] == "case":
        rows = zip(form[1:], names[1:], texts[1:])
        rows = "; ".join(f"{c} {' '.join(fields)} -> {text}" for c, fields, text in rows)
        return f"(case {texts[0]} of {{ {rows} }})"
    return f"({(' <+> ' if form == '<+>' else ' ').join(texts)})"


for line in sys.stdin:
    print(show(inline(parse(re.findall(r"<\+>|->|\w+|\S", line) + ["$"]))), flush=True)
