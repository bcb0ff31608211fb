//! The one place where bytes become text: size limit, encodings and line ends.

use super::lexer::{Token, tokens};
use super::operators::with_symbols;
use crate::error::{Error, Result};
use crate::syntax::{Origin, Place, Term, limits};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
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

    fn decode(origin: &str, bytes: &[u8]) -> Result<Source> {
        if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
            return Err(Error::new(format!("{origin} is in UTF-32")).hint("save it as UTF-8"));
        }
        let marked = Encoding::for_bom(bytes);
        let body = &bytes[marked.map_or(0, |(_, length)| length)..];
        let encoding = marked.map(|(encoding, _)| encoding).or_else(|| unmarked_utf16(body));
        if let Some(utf16) =
            encoding.filter(|&encoding| encoding == UTF_16LE || encoding == UTF_16BE)
        {
            let text = utf16.decode_without_bom_handling_and_without_replacement(body).ok_or_else(
                || {
                    Error::new(format!("{origin} starts as UTF-16 but is not valid UTF-16"))
                        .hint("save it as UTF-8")
                },
            )?;
            return Ok(Source::normalised(origin, &text));
        }
        match std::str::from_utf8(body) {
            Ok(text) => Ok(Source::normalised(origin, text)),
            Err(_) => Source::legacy(origin, body),
        }
    }

    /// Bytes that are not UTF-8 may be in any code page. In a comment it does not matter which,
    /// and a no-break space is the same in all that are common; elsewhere a guess could change a
    /// law.
    fn legacy(origin: &str, bytes: &[u8]) -> Result<Source> {
        let mut text = String::new();
        let mut strays = Vec::new();
        for chunk in bytes.utf8_chunks() {
            text += &with_plain_line_ends(chunk.valid());
            let stray = chunk.invalid().iter().find(|&&byte| byte != 0xa0);
            strays.extend(stray.map(|&byte| (text.len(), byte)));
            text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
        }
        let source = Source::normalised(origin, &text);
        let in_token = tokens(&text).filter(|(token, _)| *token != Token::OpenComment).find_map(
            |(_, span)| {
                let next = strays.get(strays.partition_point(|(at, _)| *at < span.start));
                next.filter(|(at, _)| *at < span.end)
            },
        );
        let Some(&(start, byte)) = in_token else { return Ok(source) };
        let end = start + text[start..].chars().next().map_or(0, char::len_utf8);
        let error = source.error(start..end, format!("the byte 0x{byte:02X} is not UTF-8"));
        Err(error.hint("save the file as UTF-8; other encodings are read only in comments"))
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

/// Mostly ASCII text in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let zeros =
        |offset: usize| bytes.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find(|&(offset, _)| 4 * zeros(offset) > bytes.len())
        .map(|(_, e)| e)
}

fn refuse_if_long(origin: &str, bytes: usize) -> Result<()> {
    if bytes > limits::FILE_BYTES {
        let message =
            format!("{origin} is larger than the limit of {} MiB", limits::FILE_BYTES >> 20);
        return Err(Error::new(message).hint("split it into several files"));
    }
    Ok(())
}
