//! The crate's one error type, and how it is drawn with a line, a caret and a hint.

use annotate_snippets::{Level, Renderer, Snippet};
use std::fmt;
use std::ops::Range;
use std::path::Path;

/// Bad input, or a fault in probeq itself. Its `Display` names the place and the cause.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    message: String,
    notes: Vec<String>,
    hint: Option<String>,
    is_hint_final: bool,
    place: Option<Place>,
    internal: bool,
}

#[derive(Clone)]
struct Place {
    origin: String,
    line: usize,
    column: usize,
    excerpt: String,
    marked: Range<usize>,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Characters of a long line that are shown on each side of the caret.
const MARGIN: usize = 50;

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Error {
        Error(Box::new(Details {
            message: shortened(&message.into()),
            notes: Vec::new(),
            hint: None,
            is_hint_final: false,
            place: None,
            internal: false,
        }))
    }

    /// Two parts of probeq contradict each other, so neither is believed.
    pub(crate) fn internal(message: impl fmt::Display) -> Error {
        let mut error = Error::new(format!("internal error: {message}")).hint(
            "this is a fault in probeq, not a verdict; please report it with the command you ran",
        );
        error.0.internal = true;
        error
    }

    pub(crate) fn io(action: &str, path: &Path, cause: impl fmt::Display) -> Error {
        Error::new(format!("cannot {action} {}: {cause}", path.display()))
    }

    /// With one more fact about its cause, which is shown before the hint.
    pub(crate) fn note(mut self, note: impl Into<String>) -> Error {
        self.0.notes.push(printable(&shortened(&note.into())));
        self
    }

    pub(crate) fn hint(mut self, hint: impl Into<String>) -> Error {
        if !self.0.is_hint_final {
            self.0.hint = Some(shortened(&hint.into()));
        }
        self
    }

    /// With a hint that no caller will know better than.
    pub(crate) fn final_hint(mut self, hint: impl Into<String>) -> Error {
        self = self.hint(hint);
        self.0.is_hint_final = true;
        self
    }

    /// The line and the column that it points at, from 1, if that is in the text of this `origin`.
    pub(crate) fn line_in(&self, origin: &str) -> Option<(usize, usize)> {
        self.0
            .place
            .as_ref()
            .filter(|place| place.origin == origin)
            .map(|place| (place.line, place.column))
    }

    /// With `hint`, unless it has one.
    pub(crate) fn or_hint(self, hint: impl Into<String>) -> Error {
        if self.0.hint.is_some() { self } else { self.hint(hint) }
    }

    /// Points at the bytes `span` of `text`, whose lines end in `\n`.
    pub(crate) fn at(mut self, origin: &str, text: &str, span: Range<usize>) -> Error {
        let line_start = text[..span.start].rfind('\n').map_or(0, |i| i + 1);
        let line_end = text[span.start..].find('\n').map_or(text.len(), |i| span.start + i);
        let end = span.end.min(line_end);
        let before = &text[line_start..span.start];
        let column = before.chars().count();
        let shown = |part: &str, skip: usize| -> String {
            let plain = |c: char| if c.is_control() || c.is_whitespace() { ' ' } else { c };
            part.chars().skip(skip).take(MARGIN).map(plain).collect()
        };
        let mut excerpt = String::from(if column > MARGIN { "..." } else { "" });
        excerpt += &shown(before, column.saturating_sub(MARGIN));
        let from = excerpt.len();
        excerpt += &shown(&text[span.start..end], 0);
        if excerpt.len() == from {
            excerpt.push(' ');
        }
        let marked = from..excerpt.len();
        excerpt += &shown(&text[end..line_end], 0);
        let line = text[..line_start].matches('\n').count() + 1;
        self.0.place =
            Some(Place { origin: origin.into(), line, column: column + 1, excerpt, marked });
        self
    }

    /// The same error, about text that no one has seen.
    pub(crate) fn without_place(mut self) -> Error {
        self.0.place = None;
        self
    }

    /// The same error, with `prefix` and a colon before its cause.
    pub(crate) fn about(mut self, prefix: impl fmt::Display) -> Error {
        self.0.message = format!("{prefix}: {}", self.0.message);
        self
    }

    /// Whether this is a fault in probeq rather than in its input.
    pub fn is_internal(&self) -> bool {
        self.0.internal
    }

    /// The place and the cause, on one line.
    pub(crate) fn summary(&self) -> String {
        match &self.0.place {
            Some(place) => {
                format!("{}:{}:{}: {}", place.origin, place.line, place.column, self.0.message)
            }
            None => self.0.message.clone(),
        }
    }

    pub(crate) fn render(&self, styled: bool) -> String {
        let title = printable(&self.summary());
        let mut message = Level::Error.title(&title);
        if let Some(place) = &self.0.place {
            let caret = Level::Error.span(place.marked.clone());
            message = message
                .snippet(Snippet::source(&place.excerpt).line_start(place.line).annotation(caret));
        }
        message = message.footers(self.0.notes.iter().map(|note| Level::Note.title(note)));
        if let Some(hint) = &self.0.hint {
            message = message.footer(Level::Help.title(hint));
        }
        let renderer = if styled { Renderer::styled() } else { Renderer::plain() };
        renderer.term_width(10 * MARGIN).render(message).to_string()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

/// `text` with any endless word, such as a name that it quotes, cut short.
fn shortened(text: &str) -> String {
    let cut = |word: &str| {
        word.char_indices()
            .nth(6 * MARGIN)
            .map_or(word.into(), |(end, _)| format!("{}...", &word[..end]))
    };
    text.split(' ').map(cut).collect::<Vec<String>>().join(" ")
}

/// `text` without the characters that would steer a terminal or break an XML file.
pub(crate) fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), "\u{fffd}")
}

/// The candidate that `word` is most likely a slip for.
pub(crate) fn closest<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let word: String = word.to_lowercase().chars().take(200).collect();
    let distance = |candidate: &str| strsim::damerau_levenshtein(&word, &candidate.to_lowercase());
    let near = candidates.into_iter().filter(|candidate| candidate.len() <= word.len() + 8);
    let (distance, best) = near.map(|candidate| (distance(candidate), candidate)).min()?;
    (distance <= 1 + word.len() / 4).then_some(best)
}
