//! The one place where bytes become text: size limit, encodings and line ends.

use super::lexer::{Token, tokens};
use super::operators::with_symbols;
use crate::error::{Error, Result};
use crate::syntax::{Origin, Place, Term, limits};
use encoding_rs::UTF_8;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};

/// Text whose lines end in `\n`, and the name under which errors refer to it.
pub(crate) struct Source {
    pub origin: String,
    pub text: String,
    /// What the limits are multiplied by.
    leeway: usize,
    /// The file that it was read from.
    pub path: Option<PathBuf>,
    /// Tells the places in it from those in any other text.
    number: u32,
    shared: OnceLock<Arc<str>>,
}

static TEXTS: AtomicU32 = AtomicU32::new(0);

impl Source {
    pub fn new(origin: &str, text: &str) -> Result<Source> {
        refuse_if_long(origin, text.len())?;
        Ok(Source::normalised(origin, text))
    }

    /// Text that a record holds as its author wrote it.
    pub fn stored(origin: &str, text: &str) -> Source {
        Source { leeway: limits::STORED, ..Source::normalised(origin, text) }
    }

    fn normalised(origin: &str, text: &str) -> Source {
        let number = TEXTS.fetch_add(1, Ordering::Relaxed);
        Source {
            origin: origin.into(),
            text: with_plain_line_ends(text),
            leeway: 1,
            path: None,
            number,
            shared: OnceLock::new(),
        }
    }

    pub fn open(path: &Path) -> Result<Source> {
        let file = std::fs::File::open(path).map_err(|cause| Error::io("read", path, cause))?;
        Ok(Source { path: Some(path.into()), ..Source::read(&path.display().to_string(), file)? })
    }

    pub fn read(origin: &str, reader: impl Read) -> Result<Source> {
        let mut bytes = Vec::new();
        let mut reader = reader.take(limits::FILE_BYTES as u64 + 1);
        reader
            .read_to_end(&mut bytes)
            .map_err(|cause| Error::io("read", Path::new(origin), cause))?;
        refuse_if_long(origin, bytes.len())?;
        Source::decode(origin, &bytes)
    }

    /// The bytes are UTF-8, or what a byte-order mark says. What is no text is harmless in a comment.
    fn decode(origin: &str, bytes: &[u8]) -> Result<Source> {
        let (text, encoding, has_errors) = UTF_8.decode(bytes);
        let source = Source::normalised(origin, &text);
        if !has_errors && !text.contains('\0') {
            return Ok(source);
        }
        let fault = tokens(&source.text)
            .filter(|(token, _)| *token != Token::OpenComment)
            .find_map(|(_, span)| {
                let marks = [char::REPLACEMENT_CHARACTER, '\0'];
                let (at, mark) = source.text[span.clone()].match_indices(marks).next()?;
                let message = match mark {
                    "\0" => "this zero byte is no text".into(),
                    _ => format!("this byte is not {}", encoding.name()),
                };
                Some(source.error(span.start + at..span.start + at + mark.len(), message))
            });
        let hint = "save the file as UTF-8, or as UTF-16 with a byte-order mark";
        fault.map_or(Ok(source), |error| Err(error.hint(hint)))
    }

    pub fn place(&self, span: &Range<usize>) -> Place {
        Place { text: self.number, start: span.start as u32, end: span.end as u32 }
    }

    /// Its text, for what outlives it.
    pub fn shared(&self) -> Arc<str> {
        self.shared.get_or_init(|| self.text.as_str().into()).clone()
    }

    /// For the statement at `span`.
    pub fn origin(&self, span: &Range<usize>) -> Origin {
        Origin { name: self.origin.as_str().into(), text: self.shared(), place: self.place(span) }
    }

    pub fn is_stored(&self) -> bool {
        self.leeway > 1
    }

    /// One of the limits, as it holds for this text.
    pub fn limit(&self, limit: usize) -> usize {
        limit * self.leeway
    }

    pub fn too_deep(&self, span: Range<usize>) -> Error {
        self.error(
            span,
            format!("this term is nested deeper than the limit of {}", limits::NESTING),
        )
    }

    pub fn within_node_limit(&self, span: Range<usize>, nodes: usize) -> Result<()> {
        if nodes <= self.limit(limits::NODES) {
            return Ok(());
        }
        let message = format!(
            "with definitions expanded, this term is over the limit of {} nodes",
            limits::NODES
        );
        Err(self.error(span, message).hint("a def is copied at each use; a let is shared"))
    }

    /// `term`, which was written at `span`, unless it is too large.
    pub fn within_limits(&self, span: &Range<usize>, term: Term) -> Result<Term> {
        if term.nesting() > self.limit(limits::NESTING) {
            return Err(self.too_deep(span.clone()));
        } else if term.name_bytes() > self.limit(limits::NAME_BYTES) {
            let message = format!(
                "with definitions expanded, the names in this term are over the limit of {} MiB",
                limits::NAME_BYTES >> 20
            );
            return Err(self.error(span.clone(), message).hint("use shorter names"));
        }
        self.within_node_limit(span.clone(), term.size()).map(|()| term.placed(self.place(span)))
    }

    pub fn error(&self, span: Range<usize>, message: impl Into<String>) -> Error {
        Error::new(with_symbols(&message.into())).at(&self.origin, &self.text, span)
    }
}

fn with_plain_line_ends(text: &str) -> String {
    match text.is_ascii() && !text.contains('\r') {
        true => text.into(),
        false => text.replace("\r\n", "\n").replace(['\r', '\u{85}', '\u{2028}', '\u{2029}'], "\n"),
    }
}

fn refuse_if_long(origin: &str, bytes: usize) -> Result<()> {
    if bytes > limits::FILE_BYTES {
        let message =
            format!("{origin} is larger than the limit of {} MiB", limits::FILE_BYTES >> 20);
        return Err(Error::new(message).hint("split it into several files"));
    }
    Ok(())
}
