//! Whole texts: law files, and the terms, contexts and laws that are typed on their own.

use super::Source;
use super::parser::{FILE_WORDS, Mode, Parser};
use crate::error::{Error, Result, closest};
use crate::syntax::{Calculus, Context, DataType, Law, Name, Signature, Term, Union, builtin};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::str::FromStr;
use std::sync::Arc;

pub(crate) struct LawFile {
    pub laws: Vec<Law>,
    pub unions: Vec<Union>,
    /// Every type that is declared, used or not.
    pub signature: Signature,
}

struct Reader<'a> {
    parser: Parser<'a>,
    calculus: Option<Calculus>,
    types: FxHashSet<Name>,
    labels: FxHashSet<Name>,
    has_law: bool,
    file: LawFile,
}

/// Reads the laws in the text of a `.peq` file.
pub fn parse_laws(text: &str) -> Result<Vec<Law>> {
    Ok(parse_law_file(&Source::new("laws", text)?)?.laws)
}

/// A `.peq` file, which must have a law.
pub(crate) fn parse_law_file(source: &Source) -> Result<LawFile> {
    let mut reader = Reader::new(source);
    reader.declarations()?;
    reader.finish()
}

/// The laws of a `.peq` file one at a time, so that a long file is never in memory as terms.
pub(crate) fn stream_laws(source: &Source) -> impl Iterator<Item = Result<Law>> {
    let mut state = Some(Reader::new(source));
    std::iter::from_fn(move || {
        let mut reader = state.take()?;
        while reader.file.laws.is_empty() {
            match reader.declaration() {
                Ok(true) => {}
                Ok(false) => return reader.finish().err().map(Err),
                Err(error) => return Some(Err(error)),
            }
        }
        state.insert(reader).file.laws.pop().map(Ok)
    })
}

/// A law file, or declarations followed by one law without a name.
pub(crate) fn parse_inline_law(source: &Source) -> Result<LawFile> {
    let mut reader = Reader::new(source);
    reader.parser.margin_ends_term = !source.text.split_whitespace().any(|word| word == "law");
    reader.declarations()?;
    if reader.file.laws.is_empty() && !reader.parser.at_end() {
        reader.parser.margin_ends_term = false;
        reader.law("law".into(), reader.parser.span.clone())?;
        if !reader.parser.at_end() {
            return Err(reader
                .parser
                .unexpected("the end of the law")
                .hint("to give several laws, start each `law NAME:`"));
        }
    }
    reader.finish()
}

fn parse_one_law(source: &Source) -> Result<Law> {
    let one = <[Law; 1]>::try_from(parse_inline_law(source)?.laws);
    one.map(|[law]| law)
        .map_err(|laws| Error::new(format!("expected one law, found {}", laws.len())))
}

/// Declarations followed by one term.
pub(crate) fn parse_program(source: &Source) -> Result<Term> {
    let mut reader = Reader::new(source);
    reader.parser.margin_ends_term = true;
    while !reader.parser.at("law") && reader.declaration()? {}
    let mut parser = reader.parser;
    parser.mode = Mode::Term;
    parser.margin_ends_term = false;
    let term = if parser.at("law") { None } else { Some(parser.term()?) };
    term.filter(|_| parser.at_end()).ok_or_else(|| {
        match ["law", "~", "<=", ">="].iter().any(|word| parser.at(word)) {
            true => parser.unexpected("one term").hint("this is a law; `probeq check` takes laws"),
            false => parser.unexpected("the end of the term"),
        }
    })
}

/// The types that some `data` lines declare. Each line declares one, and nothing else.
pub(crate) fn parse_types(lines: &[String]) -> Result<Signature> {
    let source = Source::stored("the stored types", &lines.join("\n"));
    let mut reader = Reader::new(&source);
    for _ in lines {
        reader.parser.expect("data")?;
        reader.data()?;
    }
    reader.parser.end("the `data` lines").map(|()| reader.file.signature)
}

/// The definitions on some `def` lines, which may use the types of `signature`.
pub(crate) fn parse_definitions(
    lines: &[String],
    signature: &Signature,
) -> Result<IndexMap<Name, Term>> {
    let read = |line: &String| {
        let source = Source::stored("the stored definition", line);
        let mut reader = Reader { parser: Parser::new(&source, signature), ..Reader::new(&source) };
        reader.parser.expect("def")?;
        reader.definition()?;
        reader.parser.end("the definition").map(|()| reader.parser.definitions)
    };
    lines.iter().map(read).flatten_ok().collect()
}

/// A context that may use the types of `signature`.
pub(crate) fn parse_context(source: &Source, signature: &Signature) -> Result<Context> {
    let mut parser = Parser::new(source, signature);
    let term = parser.context()?;
    parser.end("the context").map(|()| Context::new(term))
}

impl<'a> Reader<'a> {
    fn new(source: &'a Source) -> Reader<'a> {
        let signature = Signature::built_in();
        Reader {
            parser: Parser::new(source, &signature),
            calculus: None,
            types: signature.types().map(|data| data.name.clone()).collect(),
            labels: FxHashSet::default(),
            has_law: false,
            file: LawFile { laws: Vec::new(), unions: Vec::new(), signature },
        }
    }

    fn finish(self) -> Result<LawFile> {
        let parser = &self.parser;
        if !parser.at_end() {
            let error = parser.unexpected("`law`, `def`, `data`, `union` or `calculus`");
            let word = &parser.source.text[parser.span.clone()];
            return Err(match closest(word, FILE_WORDS).filter(|similar| *similar != word) {
                Some(similar) => error.hint(format!("did you mean `{similar}`?")),
                None if word.starts_with(char::is_alphabetic) => {
                    error.hint("in a file, a law is written `law NAME: s ~ t`")
                }
                None => error,
            });
        }
        if !self.has_law {
            let error = Error::new(format!("{} has no laws", parser.source.origin));
            return Err(error.hint("a law is written `law NAME: s ~ t`"));
        }
        Ok(self.file)
    }

    fn declarations(&mut self) -> Result<()> {
        while self.declaration()? {}
        Ok(())
    }

    /// Reads a declaration, if one comes next.
    fn declaration(&mut self) -> Result<bool> {
        if self.parser.eat("law") {
            let (name, span) = self.new_label("the law's name")?;
            self.parser
                .expect(":")
                .map_err(|error| error.hint("a law is written `law NAME: s ~ t`"))?;
            self.law(name, span)?;
        } else if self.parser.eat("def") {
            self.definition()?;
        } else if self.parser.eat("data") {
            self.data()?;
        } else if self.parser.eat("union") {
            self.union()?;
        } else if self.parser.eat("calculus") {
            let calculus = [Calculus::Core, Calculus::Extended]
                .into_iter()
                .find(|c| self.parser.eat(&c.to_string()));
            self.calculus =
                Some(calculus.ok_or_else(|| self.parser.unexpected("`core` or `extended`"))?);
        } else {
            return Ok(false);
        }
        self.parser.eat(";");
        Ok(true)
    }

    fn new_label(&mut self, what: &str) -> Result<(Name, std::ops::Range<usize>)> {
        let (name, span) = self.parser.label(what)?;
        if !self.labels.insert(name.clone()) {
            let error =
                self.parser.error(span, format!("the name `{name}` is used twice in this file"));
            return Err(error.hint("reports tell laws apart by name, so rename one"));
        }
        Ok((name, span))
    }

    fn law(&mut self, name: Name, span: std::ops::Range<usize>) -> Result<()> {
        let mut law = Law { name: name.into(), ..self.parser.statement()? };
        if let Some(calculus) = self.calculus {
            let source = self.parser.source;
            law = law.in_calculus(calculus).map_err(|error| {
                error
                    .at(&source.origin, &source.text, span)
                    .hint("put `calculus extended` before this law")
            })?;
        }
        self.file.laws.push(law);
        self.has_law = true;
        Ok(())
    }

    fn new_name(&mut self, what: &str) -> Result<(Name, std::ops::Range<usize>)> {
        let parser = &mut self.parser;
        let (name, span) = parser.name(what)?;
        let reserved = builtin::lookup(&name).is_some() || FILE_WORDS.contains(&name.as_str());
        if reserved || name == "seq" || name == "_" {
            return Err(parser
                .error(span, format!("`{name}` is built in"))
                .hint("choose another name"));
        }
        if parser.definitions.contains_key(&name) || parser.constructors.contains_key(&name) {
            return Err(parser
                .error(span, format!("`{name}` is already defined"))
                .hint("choose another name"));
        }
        Ok((name, span))
    }

    fn definition(&mut self) -> Result<()> {
        let (name, _) = self.new_name("the definition's name")?;
        let parser = &mut self.parser;
        parser.expect("=").map_err(|error| error.hint(format!("write `def {name} = \\x. ...`")))?;
        parser.mode = Mode::Definition;
        parser.defining = Some(name.clone());
        let term = parser.term()?;
        parser.defining = None;
        parser.definitions.insert(name, term);
        Ok(())
    }

    fn data(&mut self) -> Result<()> {
        let form = "a type is written `data Maybe = Nothing | Just _`, with one `_` for each field";
        let (name, span) = self.parser.name("the type's name")?;
        if !self.types.insert(name.clone()) {
            let error = self.parser.error(span, format!("the type `{name}` is already defined"));
            return Err(error.hint("Bool, List and Pair are built in"));
        }
        self.parser.expect("=").map_err(|error| error.hint(form))?;
        let mut variants = indexmap::IndexMap::new();
        while variants.is_empty() || self.parser.eat("|") {
            let (constructor, span) = self.new_name("a constructor")?;
            if !constructor.starts_with(char::is_uppercase) {
                return Err(self
                    .parser
                    .error(span, "a constructor starts with a capital letter")
                    .hint(form));
            }
            let arity = std::iter::from_fn(|| self.parser.eat("_").then_some(())).count();
            if variants.insert(constructor.clone(), arity).is_some() {
                return Err(self.parser.error(span, format!("`{constructor}` is already defined")));
            }
        }
        let data = Arc::new(DataType { name, variants: variants.into_iter().collect() });
        self.file.signature.declare(&data);
        self.parser.constructors.extend(data.constructors().map(|c| (c.name().clone(), c)));
        Ok(())
    }

    fn union(&mut self) -> Result<()> {
        let (name, _) = self.new_label("the union's name")?;
        self.parser.expect("=")?;
        let mut members = Vec::new();
        while members.is_empty() || self.parser.eat("|") {
            let (member, span) = self.parser.label("the name of a law")?;
            if member == name || !self.labels.contains(&member) {
                return Err(self
                    .parser
                    .error(span, format!("no law or union above is named `{member}`")));
            }
            members.push(member.into());
        }
        self.file.unions.push(Union { name: name.into(), members });
        Ok(())
    }
}

impl FromStr for Term {
    type Err = Error;

    fn from_str(text: &str) -> Result<Term> {
        parse_program(&Source::new("term", text)?)
    }
}

impl FromStr for Context {
    type Err = Error;

    fn from_str(text: &str) -> Result<Context> {
        parse_context(&Source::new("context", text)?, &Signature::built_in())
    }
}

impl FromStr for Law {
    type Err = Error;

    fn from_str(text: &str) -> Result<Law> {
        parse_one_law(&Source::new("law", text)?)
    }
}
