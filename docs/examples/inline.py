#!/usr/bin/env python3
"""An inliner for `probeq fuzz --terms json`. It reads a tree on each line, and answers with one.

It inlines a binding that is used once, even under a lambda. That is right for a pure language, and
wrong for one with a choice. `--fixed` mends that, and `--capture` plants a bug in any language.
"""

import json
import sys

FIXED, CAPTURE = "--fixed" in sys.argv, "--capture" in sys.argv


def parts(term):
    """Each direct subterm, as the object that holds it, its key there, and the names bound around it."""
    match term["form"]:
        case "lam":
            return [(term, "body", [term["name"]])]
        case "let":
            names = [binding["name"] for binding in term["bindings"]]
            return [(binding, "value", names) for binding in term["bindings"]] + [(term, "body", names)]
        case "case":
            return [(term, "of", [])] + [(one, "body", one["fields"]) for one in term["alternatives"]]
        case "con":
            return [(term["fields"], index, []) for index in range(len(term["fields"]))]
    return [(term, key, []) for key in ["function", "argument", "first", "then", "left", "right"] if key in term]


def inline(term):
    """Turns `let x = s in t` into t with s for x, if t uses x just once."""
    for holder, key, _ in parts(term):
        holder[key] = inline(holder[key])
    if term["form"] == "let" and len(term["bindings"]) == 1:
        x, value, body = term["bindings"][0]["name"], term["bindings"][0]["value"], term["body"]
        captures = not CAPTURE and any(uses(name, value) for name in binders(body))
        if uses(x, value) == 0 and uses(x, body) == 1 and not captures:
            return substitute(body, x, value)
    return term


def uses(x, term):
    if term["form"] == "var":
        return int(term["name"] == x)
    count = sum(uses(x, holder[key]) for holder, key, names in parts(term) if x not in names)
    # One use under a lambda is as many as there are calls.
    return 2 * count if FIXED and term["form"] == "lam" else count


def substitute(term, x, value):
    if term["form"] == "var":
        return value if term["name"] == x else term
    for holder, key, names in parts(term):
        if x not in names:
            holder[key] = substitute(holder[key], x, value)
    return term


def binders(term):
    return {x for holder, key, names in parts(term) for x in [*names, *binders(holder[key])]}


for line in sys.stdin:
    if not line.startswith("{"):
        sys.exit("this program reads JSON, so give `probeq fuzz` the flag `--terms json`")
    print(json.dumps(inline(json.loads(line))), flush=True)
