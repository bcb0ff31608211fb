//! Tells whether an argument is a path, standard input, or text to be read as it stands.

use crate::error::{Error, Result};
use crate::runs::{law_files, missing};
use crate::surface::{
    Elaborated, LawFile, Source, parse_declarations, parse_inline_law, parse_law_file,
    parse_program,
};
use crate::syntax::Term;
use std::ffi::OsStr;
use std::path::Path;

/// The laws of one argument, or of one file below it.
pub(super) struct Input {
    pub file: Option<String>,
    pub laws: LawFile,
}

/// A file that cannot be read gives an error of its own, so that the others can still be checked.
pub(super) fn laws(argument: &OsStr) -> Vec<Result<Input>> {
    let inline = |source: Result<Source>| {
        vec![source.and_then(|s| parse_inline_law(&s)).map(|laws| Input { file: None, laws })]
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
            let read = |path: &Path| {
                Ok(Input {
                    file: Some(path.display().to_string()),
                    laws: parse_law_file(&Source::open(path)?)?,
                })
            };
            law_files(path).into_iter().map(|path| read(&path?)).collect()
        }
    }
}

/// The term of one argument, which may use the declarations of the file `with`.
pub(super) fn term(argument: &OsStr, with: Option<&Path>) -> Result<Elaborated<Term>> {
    let declarations = |path: &Path| match path.exists() {
        true => parse_declarations(&Source::open(path)?),
        false if path == Path::new("prelude") => {
            parse_declarations(&Source::new("--with", "import prelude")?)
        }
        false => Err(missing(path)),
    };
    let names = with.map(declarations).transpose()?;
    let path = Path::new(argument);
    let source = match argument.to_str() {
        Some("-") => standard_input()?,
        _ if path.exists() && !path.is_dir() => Source::open(path)?,
        Some(text) if !is_path_like(text) => Source::new("<term>", text)?,
        _ if path.is_dir() => Source::open(path)?,
        _ => return Err(missing(path)),
    };
    parse_program(&source, names.as_deref())
}

fn standard_input() -> Result<Source> {
    Source::read("<stdin>", std::io::stdin().lock())
}

/// Outside a comment, a slash or a dot needs a lambda, a biased choice or an import.
fn is_path_like(text: &str) -> bool {
    let has_extension = text
        .rsplit_once('.')
        .is_some_and(|(_, end)| !end.is_empty() && end.chars().all(char::is_alphanumeric));
    let has_syntax = text.contains("<+")
        || text.contains(" ~ ")
        || text.contains(['"', '\\', 'λ', '𝜆', '𝛌', '𝝀', '𝝺', '𝞴']);
    !text.contains('\n')
        && (text.ends_with(".peq")
            || (!text.contains("--") && !has_syntax && (text.contains('/') || has_extension)))
}

/// A law has a relation, so one word must be meant as a path.
fn is_one_word(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || "-_".contains(c))
}
