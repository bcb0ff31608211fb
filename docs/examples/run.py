#!/usr/bin/env python3
"""A lazy interpreter for `probeq fuzz --run --terms json`, with one bug. `--fixed` mends it.

It reads the tree of a program on each line, and answers with the tree of its value.
"""

import functools
import json
import random
import sys

FIXED = "--fixed" in sys.argv


def delay(term, scope):
    """A thunk: a function that evaluates the term when it is first called."""
    return functools.cache(lambda: evaluate(term, scope))


def evaluate(term, scope):
    """A Python function from a thunk, or a constructor's name with a thunk for each field."""
    match term["form"]:
        case "var":
            return scope[term["name"]]()
        case "lam":
            return lambda argument: evaluate(term["body"], scope | {term["name"]: argument})
        case "app":
            return evaluate(term["function"], scope)(delay(term["argument"], scope))
        case "let":
            inner = dict(scope)
            inner.update((binding["name"], delay(binding["value"], inner)) for binding in term["bindings"])
            return evaluate(term["body"], inner)
        case "con":
            return term["name"], [delay(field, scope) for field in term["fields"]]
        case "case":
            name, fields = evaluate(term["of"], scope)
            [taken] = [one for one in term["alternatives"] if one["name"] == name]
            bound = dict(zip(taken["fields"], fields))
            # The bug: a field must hide a variable of the same name.
            return evaluate(taken["body"], scope | bound if FIXED else bound | scope)
        case "seq":
            evaluate(term["first"], scope)
            return evaluate(term["then"], scope)
        case "choice":
            return evaluate(term[random.choice(["left", "right"])], scope)
    raise ValueError(f"cannot evaluate {term['form']}")


def tree(value):
    name, fields = value
    return {"form": "con", "name": name, "fields": [tree(field()) for field in fields]}


sys.setrecursionlimit(5000)
for line in sys.stdin:
    if not line.startswith("{"):
        sys.exit("this program reads JSON, so give `probeq fuzz` the flag `--terms json`")
    try:
        answer = tree(evaluate(json.loads(line), {}))
    except (ValueError, TypeError, RecursionError):
        answer = {"form": "bot"}
    print(json.dumps(answer), flush=True)
