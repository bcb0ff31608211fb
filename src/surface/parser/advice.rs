//! What to write instead, for syntax that people bring from Haskell or from a paper.

/// Infix operators that this language lacks, and the function of the prelude for each. Longer
/// spellings come before their prefixes.
const OPERATORS: &[(&str, &str)] = &[
    ("++", "append xs ys"),
    ("+", "plus m n"),
    ("*", "times m n"),
    ("&&", "andAlso a b"),
    ("||", "orElse a b"),
    ("!!", "nth n xs"),
    ("/=", "not (equal m n)"),
    ("!=", "not (equal m n)"),
    ("==", "equal m n"),
    ("<=", "leq m n"),
    (">=", "leq n m"),
    ("<", "less m n"),
    (">", "less n m"),
    ("%", "mod m n"),
    ("/", "div m n"),
    ("-", "minus m n"),
    (".", "compose f g"),
];

const COMMENT: &str = "a comment starts with two hyphens, `--`";
const DO: &str = "there is no `do`; a `let` draws once and shares the result: \
                  `let x = coin, y = coin in (x, y)`";

/// The hint for text that cannot stand at `offset`, where the parser `wanted` something else.
pub(super) fn at(text: &str, offset: usize, wanted: &str) -> Option<String> {
    let (before, rest) = text.split_at(offset);
    let line = before.rsplit('\n').next().unwrap_or(before);
    let has_word = |word| line.split(|c: char| !c.is_alphanumeric()).any(|other| other == word);
    let begins = |spellings: &[&str]| spellings.iter().any(|spelling| rest.starts_with(spelling));
    let is_infix = !line.trim().is_empty();
    let hint = match () {
        () if has_word("forall") || line.contains('∀') || begins(&["∀"]) => {
            "drop the quantifier: a free variable, or a metavariable such as `?s`, \
             stands for anything"
        }
        () if line.trim_start().starts_with("import ") && !line.contains(';') => {
            "write `import prelude`, or `import \"file.peq\"`"
        }
        () if begins(&["="]) && before.ends_with(['=', '~']) => "equivalence is written `~`",
        () if begins(&["<|>"]) => "choice is written `<+>` or `⊕`",
        () if begins(&["-"]) && is_digit(&rest[1..]) && wanted == "a term" => {
            "there are no negative numbers"
        }
        () if begins(&["::"]) => {
            "there are no type signatures; drop this one, or end a law with `where xs : List Nat`"
        }
        () if begins(&["<-", "←", ">>"]) => DO,
        () if begins(&["{"]) && has_word("do") => DO,
        () if begins(&["{-", "/*", "//", "#", "–", "—"]) => COMMENT,
        () if begins(&["%", "-"]) && !is_infix => COMMENT,
        () if begins(&["...", "…"]) => {
            "dots follow an argument, a field, a parameter, `(x = s)` or `(p -> t)`, \
             with nothing between"
        }
        () if begins(&[":=", "/", "{", "["])
            && line.contains('?')
            && (begins(&[":=", "/"]) || before.ends_with(char::is_alphanumeric)) =>
        {
            "a substitution is `?s[x := t]` or `?s[t/x]`, directly after an expression"
        }
        () if begins(&[".."]) => {
            "there are no ranges; write `enumFromTo 1 5`, after `import prelude`"
        }
        () if begins(&["."])
            && before.ends_with(|c: char| c.is_ascii_digit())
            && is_digit(&rest[1..]) =>
        {
            "numerals are whole numbers; a probability is written `s <+0.3+> t`"
        }
        () if begins(&["<+>", "->"]) => return None,
        () if begins(&["<+"]) => "a choice is `s <+> t` or `s <+1/3+> t`, with at most 100 digits",
        () if begins(&["|"]) && !begins(&["||"]) && wanted == "`]`" => {
            "there are no comprehensions; write `map f (filter p xs)`, after `import prelude`"
        }
        () if begins(&["|"]) && !begins(&["||"]) => {
            "there are no guards; write `if c then a else b` after the `=` or `->`"
        }
        () if begins(&["where"]) => "there is no `where` for local names; write `let f x = s in t`",
        () if begins(&["$"]) => "there is no `$`; write `f (g x)`",
        () if begins(&["`"]) => "there are no infix calls; write `mod m n` for m `mod` n",
        () if begins(&["!"]) && !begins(&["!!", "!="]) => "to force a value, write `seq x s`",
        () if begins(&["≡", "≈", "≅", "≃"]) => "equivalence is written `~`",
        () if begins(&["{"]) && wanted == "a binding" => {
            "a let has no braces: `let x = s, y = t in r`"
        }
        () if begins(&[":"]) && wanted.contains("`refuted`") => {
            "write `expect refuted`, without a colon"
        }
        () if begins(&["\"", "'", "“", "”", "‘", "’"]) => {
            "there are no strings or characters; declare a type, as in `data Card = A | B | C`"
        }
        () if begins(&["? "]) && is_infix => "choice is written `<+>` or `⊕`",
        () if begins(&["?"]) && !rest[1..].starts_with(char::is_alphabetic) => {
            "a metavariable has a name right after the mark, as in `?s`"
        }
        () if begins(&["\x1b"]) => {
            "this looks like a terminal's colour code; copy the text without colours"
        }
        () if begins(&["\0"]) => "this looks like a binary file, not text",
        () if begins(&[")"]) && before.trim_end().ends_with(',') => {
            "there are no sections; write `\\x. (1, x)`"
        }
        () if begins(&[")"]) => {
            "this parenthesis closes nothing, or something is missing before it"
        }
        () if begins(&["=="]) || !begins(&["="]) => return operator(rest),
        () if wanted.contains("relation") || wanted.contains("`->`") => return None,
        () => "each definition, and each of its clauses, starts with `def`: `def f x = s`",
    };
    Some(hint.into())
}

fn operator(rest: &str) -> Option<String> {
    let (spelling, call) = OPERATORS.iter().find(|(spelling, _)| rest.starts_with(spelling))?;
    let also = match *spelling {
        "+" => "; choice is written `<+>` or `⊕`",
        "<" | ">" => "; the relations of a law are `~`, `<=` and `>=`",
        _ => "",
    };
    Some(format!("there is no infix `{spelling}`: write `{call}`, after `import prelude`{also}"))
}

fn is_digit(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit())
}
