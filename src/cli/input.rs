//! Tells whether an argument is a path, standard input, or text to be read as it stands.

use super::console::Console;
use crate::error::{Error, Result};
use crate::runs::portable;
use crate::runs::{Status, law_files, missing};
use crate::surface::Law;
use crate::surface::{
    Elaborated, Imports, LawFile, Names, Selection, Source, parse_declarations, parse_inline_law,
    parse_law_file, parse_program,
};
use crate::syntax::{Calculus, Term};
use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::sync::Arc;

/// Laws that a closed pipe leaves unchecked must not pass for agreeing, so the status is that of
/// this signal.
pub(super) const SIGPIPE: u8 = 13;

/// The laws of one argument, or of one file below it.
pub(super) struct Input {
    pub file: Option<String>,
    pub laws: LawFile,
}

type Chosen = (Arc<Input>, Law);

/// The laws that were asked for, each with its input, and the status that bad inputs call for.
pub(super) fn chosen(
    arguments: &[OsString],
    selection: &Selection,
    console: &Console,
) -> Result<(Vec<Chosen>, Status)> {
    let mut all = Vec::new();
    let mut status = Status::Expected;
    for input in arguments.iter().flat_map(|argument| laws(argument, selection)) {
        match input {
            Ok(mut input) => {
                let laws = std::mem::take(&mut input.laws.laws);
                all.extend(std::iter::repeat(Arc::new(input)).zip(laws));
            }
            Err(error) => status = status.max(console.complain(&error)),
        }
    }
    if status == Status::Expected {
        selection.all_found(all.iter().map(|(_, law)| law.name()))?;
    }
    all.retain(|(_, law)| selection.includes(law));
    Ok((all, status))
}

/// Hands `work` each law that was asked for, with its file and the share of the laws before it.
pub(super) fn each_law(
    arguments: &[OsString],
    selection: &Selection,
    console: &Console,
    mut work: impl FnMut(&Law, Option<String>, f64) -> Result<Status>,
) -> Result<Status> {
    let (laws, mut status) = chosen(arguments, selection, console)?;
    let count = laws.len() as f64;
    for (index, (input, law)) in laws.into_iter().enumerate() {
        if console.is_closed() {
            return Ok(Status::Stopped(SIGPIPE));
        }
        let outcome = selection
            .prepare(law)
            .and_then(|law| work(&law, input.file.clone(), index as f64 / count));
        status = status.max(outcome.unwrap_or_else(|error| console.complain(&error)));
    }
    Ok(status)
}

/// A file that cannot be read gives an error of its own, so that the others can still be checked.
pub(super) fn laws(argument: &OsStr, selection: &Selection) -> Vec<Result<Input>> {
    let inline = |source: Result<Source>| {
        vec![
            source
                .and_then(|s| parse_inline_law(&s, selection))
                .map(|laws| Input { file: None, laws }),
        ]
    };
    let path = Path::new(argument);
    match argument.to_str() {
        Some("-") => inline(standard_input()),
        Some(text) if !path.exists() && !is_path_like(text) && !is_one_word(text) => {
            inline(Source::new("<law>", text))
        }
        Some(word)
            if !path.exists() && word.parse::<Term>().is_ok_and(|term| term.free().is_empty()) =>
        {
            vec![Err(Error::new(format!("`{word}` is neither a file nor a law"))
                .hint("a law has two sides, as in 'K ~ K2'"))]
        }
        _ => {
            let imports = &mut Imports::default();
            let mut read = |path: &Path| {
                Ok(Input {
                    file: Some(portable(path)),
                    laws: parse_law_file(&Source::open(path)?, imports, selection)?,
                })
            };
            law_files(path).into_iter().map(|path| read(&path?)).collect()
        }
    }
}

/// The term of one argument, which may use the declarations of the file `with`.
pub(super) fn term(
    argument: &OsStr,
    with: Option<&Path>,
    flag: Option<Calculus>,
) -> Result<Elaborated<Term>> {
    let names = with.map(declarations).transpose()?;
    let path = Path::new(argument);
    let source = match argument.to_str() {
        Some("-") => standard_input()?,
        _ if path.exists() && !path.is_dir() => Source::open(path)?,
        Some(text) if !is_path_like(text) => Source::new("<term>", text)?,
        _ if path.is_dir() => Source::open(path)?,
        Some(text) if !text.contains('/') && !text.ends_with(".peq") => {
            return Err(missing(path).or_hint("if it is a term, put it in parentheses"));
        }
        _ => return Err(missing(path)),
    };
    parse_program(&source, names.as_deref(), flag)
}

/// Those of the file of `--with`.
pub(super) fn declarations(path: &Path) -> Result<Arc<Names>> {
    match path.exists() {
        true => parse_declarations(&Source::open(path)?),
        false if path == Path::new("prelude") => {
            parse_declarations(&Source::new("--with", "import prelude")?)
        }
        false => Err(missing(path)),
    }
}

fn standard_input() -> Result<Source> {
    Source::read("<stdin>", std::io::stdin().lock())
}

/// Whether text that names no file was meant to name one, and is no term or law.
fn is_path_like(text: &str) -> bool {
    let is_plain = |c: char| c.is_alphanumeric() || " ._-".contains(c);
    let has_extension = text
        .rsplit_once('.')
        .is_some_and(|(_, end)| !end.is_empty() && end.chars().all(char::is_alphanumeric));
    let has_syntax = text.contains("<+")
        || [" ~ ", "<~", ">~"].iter().any(|relation| text.contains(relation))
        || text.contains("--")
        || text.contains("{-")
        || text.contains(['"', '\\', 'λ', '𝜆', '𝛌', '𝝀', '𝝺', '𝞴']);
    let is_file_name = has_extension && text.chars().all(is_plain);
    !text.contains('\n')
        && (text.ends_with(".peq") || (!has_syntax && (is_file_name || has_separator(text))))
}

/// Whether a slash in `text` parts a folder from a name. One in brackets belongs to a section or a
/// substitution, and one beside another symbol or between spaces belongs to an operator.
fn has_separator(text: &str) -> bool {
    let is_symbol = |c: char| "!#$%&*+<=>?^|".contains(c);
    let mut depth = 0;
    let is_outside_brackets = |c: &char| {
        depth += i32::from("([{".contains(*c)) - i32::from(")]}".contains(*c));
        depth == 0
    };
    let outside: String = text.chars().filter(is_outside_brackets).collect();
    let words = outside.split_whitespace().filter(|word| word.contains(char::is_alphanumeric));
    words
        .flat_map(|word| word.split(char::is_alphanumeric))
        .any(|symbols| symbols.contains('/') && !symbols.contains(is_symbol))
}

/// A law has a relation, so one word must be meant as a path.
fn is_one_word(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || "-_".contains(c))
}
