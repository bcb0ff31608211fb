//! What to write instead, for what people bring from Haskell or from a paper that stays out.

use crate::error::Error;
use crate::surface::Source;

pub(super) const END_OF_TYPE: &str = "the end of the type";
pub(super) const BRACES: &str = "within braces, `;` separates the items";
pub(super) const LAYOUT: &str = "check the layout: the items of a block begin in one column, and \
    what goes on with an item is indented further; a tab goes to the next multiple of 8";
pub(in crate::surface) const INDENT: &str = "a line that goes on with the one before is indented";
const HYPHENS: &str = "hyphens that touch another symbol are an operator, as in Haskell; for a \
    comment, put a space after `--`";
const COMMENT: &str = "a comment starts with two hyphens, `--`, or stands in `{- -}`";
const CHOICE: &str = "choice is written `<+>` or `⊕`";
const DO: &str = "a `let` draws once and shares the result: `let x = coin; y = coin in (x, y)`; \
    for lists, write a comprehension";
const CLASSES: &str = "define plain functions, and pass them as arguments; `==` and `<=` compare \
    numbers, so write `Nat` for a type that needs them";

/// A message and its hint.
type Advice = (&'static str, &'static str);

/// For text at `offset` that is Haskell, but stays out. The parser `wanted` something else.
pub(super) fn foreign(text: &str, offset: usize, wanted: &str) -> Option<Advice> {
    let (before, rest) = text.split_at(offset);
    let begins = |spellings: &[&str]| spellings.iter().any(|spelling| rest.starts_with(spelling));
    let last_word = before.trim_end().rsplit(|c: char| !c.is_alphanumeric() && c != '\'').next();
    let declaration = lines_back(before).map(|(_, line)| line);
    let has_do = || {
        declaration.flat_map(str::split_whitespace).any(|word| word.trim_start_matches('(') == "do")
    };
    let has_field =
        || rest.split_whitespace().take(3).any(|word| word == "=") && last_word != Some("of");
    Some(match () {
        () if begins(&["“", "”", "‘", "’", "'", "„", "«", "<"]) && last_word == Some("import") => {
            (
                "these are not the quotes of an import",
                "write straight double quotes: `import \"lib.peq\"`",
            )
        }
        () if begins(&["\"", "'", "“", "”", "‘", "’"])
            && !before.trim_end().ends_with("import") =>
        {
            (
                "there are no strings or characters",
                "declare a type, as in `data Card = A | B | C`; for `error \"...\"`, write `Bot`",
            )
        }
        () if begins(&["<-", "←", "{", "=", ";", "let", "`"]) && has_do() => {
            ("there is no `do`", DO)
        }
        () if begins(&["=>", "⇒"]) && wanted == "a type" => ("there are no classes", CLASSES),
        () if begins(&["{"]) && (wanted == END_OF_TYPE || has_field()) => (
            "there are no records",
            "write `data P = P Nat Nat`, and a function for each field: `px (P x _) = x`",
        ),
        () if begins(&["!"]) && wanted == END_OF_TYPE => (
            "there are no strict fields",
            "drop the `!`, and build the value with a strict function: `make !x = C x`",
        ),
        () if begins(&["-"])
            && !begins(&["->", "--"])
            && wanted.starts_with("a ")
            && !is_comment(before, rest) =>
        {
            (
                "there are no negative numbers",
                "`m - n` stops at 0; the function that subtracts 1 is `\\n -> n - 1`",
            )
        }
        _ => return None,
    })
}

/// Whether a hyphen may have been meant to begin a comment.
fn is_comment(before: &str, rest: &str) -> bool {
    before.rsplit('\n').next().is_some_and(|line| line.trim().is_empty()) && rest.starts_with("- ")
}

/// The lines of the declaration that `text` ends in, last first, with their offsets.
fn lines_back(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut end = text.len() + 1;
    let lines = text.rsplit('\n').map(move |line| {
        end -= line.len() + 1;
        (end, line)
    });
    itertools::Itertools::take_while_inclusive(lines, |(_, line)| {
        !line.starts_with(char::is_alphabetic)
    })
}

/// `error`, unless it lies in a declaration of Haskell that stays out. Such words are names here,
/// so the text may have been read well beyond them.
pub(in crate::surface) fn foreign_line(source: &Source, error: Error) -> Error {
    let Some((number, _)) = error.line_in(&source.origin) else { return error };
    let end = source.text.split_inclusive('\n').take(number).map(str::len).sum::<usize>();
    let text = source.text[..end].trim_end_matches('\n');
    let first = |text| lines_back(text).last();
    // What goes wrong at the first word of a declaration is mostly the fault of the one before.
    let own = first(text).map_or(0, |(start, _)| start);
    let is_at_start = error.line_in(&source.origin).is_some_and(|(_, column)| column == 1);
    let before = first(text[..own].trim_end_matches('\n')).filter(|_| is_at_start);
    let found = first(text).into_iter().chain(before).find_map(|(start, line)| {
        let mut words = line.split_whitespace();
        let (word, next) = (words.next()?, words.next()?);
        let advice = match word {
            _ if line.trim_end().ends_with("= do") => {
                let end = start + line.trim_end().len();
                return Some((end - "do".len()..end, ("there is no `do`", DO)));
            }
            _ if !next.starts_with(|c: char| c.is_uppercase() || c == '(') && next != "qualified" => return None,
            "class" | "instance" => ("there are no classes", CLASSES),
            "newtype" => (
                "there is no `newtype`",
                "write `data`, and match it lazily, as in `f ~(N x)`, where a match must not force it",
            ),
            "module" => ("a file has no header", "drop this line"),
            "import" => ("there are no modules", "write `import prelude`, or `import \"file.peq\"`"),
            _ => return None,
        };
        Some((start..start + word.len(), advice))
    });
    found.map_or(error, |(span, (message, hint))| source.error(span, message).hint(hint))
}

pub(super) fn reserved(word: &str) -> String {
    format!("`{word}` is a reserved word; for a name, write `{word}'`")
}

/// The hint for a pragma that turns on this extension.
pub(super) fn extension(name: &str) -> &'static str {
    match name {
        "Strict" => "drop it, and write `!x` for each parameter and binding that is to be forced",
        "StrictData" | "UnliftedDatatypes" => {
            "drop it, and build each value with a strict function: `make !x = C x`"
        }
        _ => "drop it; the text is read as Haskell 2010 with bang patterns",
    }
}

/// The hint for an operator that nothing defines.
pub(in crate::surface) fn operator(symbols: &str) -> String {
    match symbols {
        "-->" => {
            format!("{HYPHENS}; a premise is written `p ==> s ~ t`; or define `a --> b = ...`")
        }
        _ if symbols.contains("--") => {
            format!("{HYPHENS}; or define `a {symbols} b = ...`")
        }
        "<|>" | "?" | "<>" => CHOICE.into(),
        "!=" | "=/=" => "write `/=`".into(),
        "%" => "write m `mod` n, after `import prelude`".into(),
        "//" | "/*" | "#" => COMMENT.into(),
        ">>=" | ">>" | "<$>" | "<*>" | "=<<" | ">=>" => {
            format!(
                "there are no classes, but a file may define it for one type: `m {symbols} k = ...`"
            )
        }
        "===" | "~=" | "=~" | "=~=" | "~~" | "=:=" | "<=>" => "equivalence is written `~`".into(),
        _ => format!("define it, as in `a {symbols} b = ...`, or put a space between two symbols"),
    }
}

/// The hint for text that cannot stand at `offset`, where the parser `wanted` something else.
pub(super) fn at(text: &str, offset: usize, wanted: &str) -> Option<&'static str> {
    let (before, rest) = text.split_at(offset);
    let line = before.rsplit('\n').next().unwrap_or(before);
    let begins = |spellings: &[&str]| spellings.iter().any(|spelling| rest.starts_with(spelling));
    let mut words = line.split(' ').skip(1);
    let follows_word = words.any(|word| ["def", "data", "union"].contains(&word));
    let is_infix = !line.trim().is_empty();
    Some(match () {
        () if begins(&["forall ", "∀"]) => {
            "`forall acc key.` stands at the very start of a law, before any premise"
        }
        () if line.trim_start().starts_with("import ") && !line.contains(';') => {
            "write `import prelude`, or `import \"file.peq\"`"
        }
        () if begins(&["==>", "⟹"]) => "a premise stands before the left side: `p ==> s ~ t`",
        () if begins(&["=>", "⇒"]) => "a premise is written `p ==> s ~ t`, and an arrow `->`",
        () if begins(&["="]) && follows_word && wanted != "`=`" => {
            "a declaration begins after `;`, or on a line that is indented no further than the one \
             before it"
        }
        () if begins(&["::"]) => {
            "a signature has a line of its own, `f :: a -> b`; a law ends with `where xs :: [Nat]`"
        }
        () if begins(&["<-", "←"]) => "`p <- s` stands in a comprehension or a guard",
        () if begins(&["--"]) => HYPHENS,
        () if begins(&["/*", "//", "#", "–", "—"]) => COMMENT,
        () if begins(&["%", "- "]) && !is_infix => COMMENT,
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
        () if begins(&[".."]) => "a range is `[a ..]`, `[a .. c]`, `[a, b ..]` or `[a, b .. c]`",
        () if begins(&["/"]) && !begins(&["/="]) => "write m `div` n, after `import prelude`",
        () if begins(&["+"]) && (wanted == "`)`" || wanted == "`=`") => {
            "for the pattern `n + 1`, write `S n`"
        }
        () if begins(&["==", "<=", ">="]) && wanted == "`=`" => "a binding has one `=`",
        () if begins(&["≡", "≈", "≅", "≃"]) => "equivalence is written `~`",
        () if begins(&[":"]) && wanted.contains("`refuted`") => {
            "write `expect refuted`, without a colon"
        }
        () if begins(&["?"]) && !rest[1..].starts_with(char::is_alphabetic) => {
            "a metavariable has a name right after the mark, as in `?s`"
        }
        () if begins(&["\x1b"]) => {
            "this looks like a terminal's colour code; copy the text without colours"
        }
        () if begins(&["\0"]) => "this looks like a binary file, not text",
        () if before.trim_end().ends_with(',') && (begins(&[")"]) || wanted == "`)`") => {
            "a tuple has no sections; write `\\x -> (1, x)`"
        }
        () if begins(&[")"]) => {
            "this parenthesis closes nothing, or something is missing before it"
        }
        _ => return None,
    })
}
