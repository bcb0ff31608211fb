//! Whole texts: law files, and the terms, contexts and laws that are typed on their own.
//!
//! A text is read twice. The first time gives its names their meanings, and the second elaborates
//! its laws one at a time, so that a long file is never in memory as terms.

use super::Source;
use super::calculus::{Asked, check_program};
use super::declared::Declared;
use super::elaborate::{self, Elaborated, Mode};
use super::family;
use super::imports::{Digest, Digests, Imports, Library};
use super::law::{Law, Union};
use super::lexer::{Token, tokens};
use super::names::Names;
use super::parser::{Declaration, FILE_WORDS, Parser, Position, foreign_line};
use super::relations;
use super::tree::Span;
use crate::error::{Error, Result, closest};
use crate::syntax::{Calculus, Context, Lemma, Name, Term, Verdict};
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::collections::VecDeque;
use std::str::FromStr;
use std::sync::Arc;

/// How many of the laws above it a proof may use, and their most nodes.
const MOST_CITED: usize = 20;
const LARGEST_CITED: usize = 5000;

pub(crate) struct LawFile {
    pub laws: Vec<Law>,
    pub unions: Vec<Union>,
    pub names: Arc<Names>,
}

/// A text whose declarations have been read.
pub(crate) struct Module<'a> {
    parser: Parser<'a>,
    names: Arc<Names>,
    laws: Vec<Site>,
    unions: Vec<Union>,
    /// The calculus after the last declaration.
    calculus: Option<Calculus>,
    /// Of everything that it imports.
    imported: Digests,
}

/// Where a law is, and what holds there.
struct Site {
    name: Name,
    span: Span,
    statement: Position,
    calculus: Option<Calculus>,
}

/// Reads the laws in the text of a `.peq` file. It imports from the current folder.
pub fn parse_laws(text: &str) -> Result<Vec<Law>> {
    Ok(parse_law_file(&Source::new("laws", text)?, &mut Imports::default(), None)?.laws)
}

/// A `.peq` file, which must have a law. Here and below, `flag` is what `--calculus` asks for.
pub(crate) fn parse_law_file(
    source: &Source,
    imports: &mut Imports,
    flag: Option<Calculus>,
) -> Result<LawFile> {
    Module::of_laws(source, imports)?.into_file(flag)
}

/// A law file, or declarations followed by one law without a name.
pub(crate) fn parse_inline_law(source: &Source, flag: Option<Calculus>) -> Result<LawFile> {
    inline_law(source, flag)
        .map_err(|error| equation_for_law(source).unwrap_or(foreign_line(source, error)))
}

/// The error for one line that has no relation, but a `=` that may have been meant as one.
fn equation_for_law(source: &Source) -> Option<Error> {
    let symbols = tokens(&source.text).filter_map(|(token, span)| match token {
        Token::Symbol(symbol @ ("~" | "==" | "<=" | ">=" | "=")) => Some((symbol, span)),
        _ => None,
    });
    let ("=", span) = symbols.exactly_one().ok()? else { return None };
    let error = source.error(span, "expected a relation (`~`, `<=` or `>=`), found `=`");
    let is_declaration = tokens(&source.text).any(|(token, _)| match token {
        Token::Name(name) => ["def", "data", "type", "newtype"].contains(&name.as_str()),
        token => token == Token::Keyword("let"),
    });
    (!is_declaration).then(|| {
        error
            .hint("equivalence is written `~`; `f x = s` is a definition, and a law must follow it")
    })
}

fn inline_law(source: &Source, flag: Option<Calculus>) -> Result<LawFile> {
    let mut parser = Parser::new(source);
    parser.margin_ends_term = !source.text.split_whitespace().any(|word| word == "law");
    let mut module = Module::read(parser, None, &mut Imports::default())?;
    if !module.laws.is_empty() || module.parser.at_end() {
        return module.with_laws()?.into_file(flag);
    }
    let Module { parser, calculus, names, .. } = &mut module;
    let span = parser.span.clone();
    if parser.at_label() {
        let error = parser.error(span, "is this the name of the law, or the head of a list?");
        return Err(error.hint("a named law is written `law NAME: s ~ t`, and a list `h : t`"));
    }
    let site = Site { name: "law".into(), statement: parser.position(), span, calculus: *calculus };
    parser.statement()?;
    if parser.has_met_haskell {
        Arc::make_mut(names).is_haskell = true;
    }
    let several = "to give several laws, start each `law NAME:`";
    parser.end("the law").map_err(|error| error.or_hint(several))?;
    module.laws.push(site);
    module.into_file(flag)
}

/// The declarations of a file, whose laws are left out.
pub(crate) fn parse_declarations(source: &Source) -> Result<Arc<Names>> {
    Ok(Module::library(source, &mut Imports::default())?.0)
}

/// Declarations followed by one term, which also sees those of `with`.
pub(crate) fn parse_program(
    source: &Source,
    with: Option<&Names>,
    flag: Option<Calculus>,
) -> Result<Elaborated<Term>> {
    let mut parser = Parser::new(source);
    parser.margin_ends_term = true;
    let Module { mut parser, names, laws, calculus: line, .. } =
        Module::read(parser, with, &mut Imports::default())?;
    let is_a_law = "this is a law; `probeq check` takes laws, and `eval TERM --with FILE` uses \
                    the definitions of a law file";
    if let Some(law) = laws.first() {
        return Err(parser.error(law.span.clone(), "expected one term").hint(is_a_law));
    }
    parser.argument_at_margin = None;
    let tree = parser.whole(Parser::term)?;
    if ["law", "~", "==>"].iter().any(|word| parser.at(word)) {
        return Err(parser.unexpected("one term").or_hint(is_a_law));
    }
    parser.end("the term")?;
    let mut program = elaborate::term(source, &names, &tree, Mode::Term)?;
    program.notation.is_haskell |= parser.has_met_haskell;
    check_program(&program, Asked { line, flag }, &names, source, &tree.span)?;
    program.notes.extend(parser.argument_at_margin.map(|span| {
        let line = source.text[..span.start].matches('\n').count() + 1;
        format!(
            "line {line} is read as an argument of the line before it, since `eval` takes one \
             term; give each term to an `eval` of its own, or indent the arguments"
        )
    }));
    Ok(program)
}

/// A context for a law with these `free` variables, in the file that has these `names`.
pub(crate) fn parse_context(
    source: &Source,
    names: &Names,
    free: &[Name],
) -> Result<Elaborated<Context>> {
    let mut parser = Parser::new(source);
    parser.if_is_a_name = names.get("if").is_some();
    let tree = parser.whole(Parser::term)?;
    parser.end("the context")?;
    let mode = Mode::Context { free, empty_list_is_hole: parser.holes == 0 };
    let Elaborated { value, definitions, notes, notation, uses } =
        elaborate::term(source, names, &tree, mode)?;
    let value = Context::checked(value).ok_or_else(|| {
        source.error(tree.span.clone(), "this context has no hole").hint("write the hole as `[.]`")
    })?;
    Ok(Elaborated { value, definitions, notes, notation, uses })
}

impl<'a> Module<'a> {
    /// A `.peq` file, which must have a law.
    pub fn of_laws(source: &'a Source, imports: &mut Imports) -> Result<Module<'a>> {
        let module = Module::read(Parser::new(source), None, imports);
        module.and_then(Module::with_laws).map_err(|error| foreign_line(source, error))
    }

    pub fn imported(&self) -> impl Iterator<Item = &Digest> {
        self.imported.values()
    }

    pub(super) fn library(source: &Source, imports: &mut Imports) -> Result<(Arc<Names>, Digests)> {
        let module = Module::read(Parser::new(source), None, imports);
        let names =
            module.and_then(|module| module.at_end().map(|()| (module.names, module.imported)));
        names.map_err(|error| foreign_line(source, error))
    }

    /// Reads declarations for as long as they come.
    fn read(
        mut parser: Parser<'a>,
        with: Option<&Names>,
        imports: &mut Imports,
    ) -> Result<Module<'a>> {
        let mut declared = Declared::new(parser.source, with);
        let mut labels = FxHashSet::default();
        let mut laws = Vec::new();
        let mut unions = Vec::new();
        let mut calculus = None;
        let mut imported = Digests::new();
        parser.if_is_a_name = with.is_some_and(|names| names.get("if").is_some());
        while let Some(declaration) = parser.declaration()? {
            if let Declaration::Law(name, span) | Declaration::Union((name, span), _) = &declaration
                && !labels.insert(name.clone())
            {
                let message = format!("the name `{name}` is used twice in this file");
                let error = parser.error(span.clone(), message);
                return Err(error.hint("reports tell laws apart by name, so rename one"));
            }
            match declaration {
                Declaration::Law(name, span) => {
                    laws.push(Site { name, span, statement: parser.position(), calculus });
                    parser.statement()?;
                }
                Declaration::Definition(clause) => declared.definition(clause, &parser)?,
                Declaration::Signature(signature) => declared.signatures.push(signature),
                Declaration::Synonym(synonym) => declared.synonyms.push(synonym),
                Declaration::Fixity(fixity, names) => {
                    declared.fixities.extend(names.into_iter().map(|name| (fixity, name)))
                }
                Declaration::Data(line) => declared.data(line)?,
                Declaration::Import(import, span) => {
                    let Library { names, home, digests } =
                        imports.read(&import, parser.source, &span)?;
                    imported.extend(digests);
                    parser.if_is_a_name |= names.get("if").is_some();
                    declared.import(names, home, span);
                }
                Declaration::Union((name, _), members) => {
                    let is_unknown = |own: &Name| *own == name || !labels.contains(own);
                    if let Some((member, span)) = members.iter().find(|(own, _)| is_unknown(own)) {
                        let message = format!("no law or union above is named `{member}`");
                        return Err(parser.error(span.clone(), message));
                    }
                    let members = members.into_iter().map(|(member, _)| member.into()).collect();
                    unions.push(Union { name: name.into(), members });
                }
                Declaration::Calculus(chosen) => calculus = Some(chosen),
            }
            parser.eat(";");
        }
        // A definition that a slip has cut short would be blamed for names that it does not use.
        let is_cut_short = !parser.at_end() && !parser.starts_term();
        let names = declared.finish(&parser).map_err(|error| match is_cut_short {
            true => parser.unexpected("a declaration"),
            false => error,
        })?;
        parser.margin_ends_term = false;
        Ok(Module { parser, names: Arc::new(names), laws, unions, calculus, imported })
    }

    fn at_end(&self) -> Result<()> {
        let parser = &self.parser;
        if parser.at_end() {
            return Ok(());
        }
        let error =
            parser.unexpected("a definition, `law`, `data`, `import`, `union` or `calculus`");
        let word = &parser.source.text[parser.span.clone()];
        let words = FILE_WORDS.into_iter().chain(["import"]);
        Err(match closest(word, words).filter(|similar| *similar != word) {
            _ if word == "import" => error.hint("write `import prelude` or `import \"lists.peq\"`"),
            Some(similar) if word.len() > 2 => error.hint(format!("did you mean `{similar}`?")),
            _ if word.starts_with(char::is_alphabetic) => error.or_hint(
                "in a file, a law is written `law NAME: s ~ t`, and a definition `f x = s`",
            ),
            _ => error,
        })
    }

    fn with_laws(self) -> Result<Module<'a>> {
        self.at_end()?;
        if self.laws.is_empty() {
            let error = Error::new(format!("{} has no laws", self.parser.source.origin));
            return Err(error.hint("a law is written `law NAME: s ~ t`"));
        }
        Ok(self)
    }

    pub fn laws(&mut self, flag: Option<Calculus>) -> impl Iterator<Item = Result<Law>> {
        let Module { parser, names, laws, .. } = self;
        let mut earlier = VecDeque::<Arc<Lemma>>::new();
        laws.iter().map(move |site| {
            let source = parser.source;
            parser.resume(site.statement);
            let statement = parser.statement()?;
            relations::must_not_test_truth(source, &statement)?;
            let law = family::untyped(source, names, &statement);
            let mut law = law.map_err(|error| foreign_line(source, error))?;
            law.text.names = Some(names.clone());
            let law = law
                .typed_if_needed()
                .map_err(|error| relations::with_advice(source, &statement, error))?;
            let law = Law { name: site.name.to_string(), ..law };
            let before = earlier.iter().cloned().collect();
            let is_small = || law.schema().size() <= LARGEST_CITED;
            if law.expected() == Verdict::Agrees
                && let Some(calculation) = law.calculation().filter(|_| is_small())
            {
                earlier.drain(..(earlier.len() + 1).saturating_sub(MOST_CITED));
                earlier.push_back(Arc::new(Lemma { name: law.name.clone(), calculation }));
            }
            let asked = Asked { line: site.calculus, flag };
            Law { earlier: before, ..law }.as_asked(asked, source, &statement)
        })
    }

    fn into_file(mut self, flag: Option<Calculus>) -> Result<LawFile> {
        let laws = self.laws(flag).collect::<Result<_>>()?;
        Ok(LawFile { laws, unions: self.unions, names: self.names })
    }
}

impl FromStr for Term {
    type Err = Error;

    fn from_str(text: &str) -> Result<Term> {
        Ok(parse_program(&Source::new("term", text)?, None, None)?.value)
    }
}

impl FromStr for Context {
    type Err = Error;

    fn from_str(text: &str) -> Result<Context> {
        let names = parse_declarations(&Source::new("context", "")?)?;
        Ok(parse_context(&Source::new("context", text)?, &names, &[])?.value)
    }
}

impl FromStr for Law {
    type Err = Error;

    fn from_str(text: &str) -> Result<Law> {
        let one = <[Law; 1]>::try_from(parse_inline_law(&Source::new("law", text)?, None)?.laws);
        one.map(|[law]| law)
            .map_err(|laws| Error::new(format!("expected one law, found {}", laws.len())))
    }
}
