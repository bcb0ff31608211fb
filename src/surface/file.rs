//! Whole texts: law files, and the terms, contexts and laws that are typed on their own.
//!
//! A text is parsed once, and then its names get their meanings. Its laws are elaborated one at a
//! time, so that a long file is never in memory with its definitions expanded.

use super::calculus::{Asked, check_program};
use super::declared::Declared;
use super::elaborate::{self, Elaborated, Mode};
use super::imports::{Digest, Digests, Imports, Library};
use super::law::{Law, Union};
use super::lexer::{Token, tokens};
use super::names::{Home, Names};
use super::parser::{DECLARATION_WORDS, Declaration, INDENT, Import, Parser, foreign_line};
use super::prelude::{PRELUDE, PRELUDE_DIGEST};
use super::selection::Selection;
use super::tree::{Expr, Span, Statement};
use super::{Source, family, relations};
use crate::error::{Error, Result, closest};
use crate::syntax::{Calculus, Context, Lemma, Name, Observers, Term, Verdict};
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::collections::VecDeque;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::{Arc, LazyLock};

/// How many of the laws above it a proof may use, and their most nodes.
const MOST_CITED: usize = 20;
const LARGEST_CITED: usize = 5000;

static PRELUDE_NAMES: LazyLock<Result<Arc<Names>>> = LazyLock::new(|| {
    Ok(Module::library(&Source::new("the prelude", PRELUDE)?, &mut Imports::default())?.0)
});

pub(crate) struct LawFile {
    pub laws: Vec<Law>,
    pub unions: Vec<Union>,
    pub names: Arc<Names>,
}

/// A text whose declarations have been read.
pub(crate) struct Module<'a> {
    source: &'a Source,
    names: Arc<Names>,
    laws: Vec<Site>,
    unions: Vec<Union>,
    /// The term that stands among the declarations of a program.
    term: Option<Expr>,
    /// That of the last `calculus` line, which holds for the term.
    calculus: Option<Calculus>,
    /// Of everything that it imports.
    imported: Digests,
}

/// What a text may have one of beside its declarations.
#[derive(Clone, Copy, PartialEq)]
enum Bare {
    Nothing,
    /// One without `law NAME:`.
    Law,
    Term,
}

const IS_A_LAW: &str = "this is a law; `probeq check` takes laws, and `eval TERM --with FILE` uses \
    the definitions of a law file";
const SEVERAL_LAWS: &str = "to give several laws, start each `law NAME:`";

/// A law, and what holds where it stands.
struct Site {
    name: Name,
    span: Span,
    statement: Statement,
    calculus: Option<Calculus>,
    observers: Observers,
}

/// Reads the laws in the text of a `.peq` file. It imports from the current folder.
pub fn parse_laws(text: &str) -> Result<Vec<Law>> {
    Ok(parse_law_file(&Source::new("laws", text)?, &mut Imports::default(), &Selection::default())?
        .laws)
}

/// A `.peq` file, which must have a law.
pub(crate) fn parse_law_file(
    source: &Source,
    imports: &mut Imports,
    selection: &Selection,
) -> Result<LawFile> {
    Module::of_laws(source, imports)?.into_file(selection)
}

/// A law file, or declarations followed by one law without a name.
pub(crate) fn parse_inline_law(source: &Source, selection: &Selection) -> Result<LawFile> {
    let module = Module::read(source, Bare::Law, None, &mut Imports::default());
    module
        .and_then(Module::with_laws)
        .and_then(|module| module.into_file(selection))
        .map_err(|error| equation_for_law(source).unwrap_or(foreign_line(source, error)))
}

/// The error for one line that has no relation, but a `=` that may have been meant as one.
fn equation_for_law(source: &Source) -> Option<Error> {
    let symbols = tokens(&source.text).filter_map(|(token, span)| match token {
        Token::Symbol(symbol @ ("~" | "==" | "<=" | ">=" | "<~" | ">~" | "=")) => {
            Some((symbol, span))
        }
        _ => None,
    });
    let ("=", span) = symbols.exactly_one().ok()? else { return None };
    let error = source.error(span, "expected a relation (`~`, `<~` or `>~`), found `=`");
    let is_declaration = tokens(&source.text).any(|(token, _)| match token {
        Token::Name(name) => ["def", "data", "type", "newtype"].contains(&name.as_str()),
        token => token == Token::Keyword("let"),
    });
    (!is_declaration).then(|| {
        error
            .hint("equivalence is written `~`; `f x = s` is a definition, and a law must follow it")
    })
}

/// The declarations of a file, whose laws are left out.
pub(crate) fn parse_declarations(source: &Source) -> Result<Arc<Names>> {
    Ok(Module::library(source, &mut Imports::default())?.0)
}

/// `names`, and those of the prelude that they do not hide.
pub(super) fn with_prelude(names: &Names) -> Result<Arc<Names>> {
    let source = &Source::new("the prelude", "import prelude")?;
    Ok(Module::read(source, Bare::Nothing, Some(names), &mut Imports::default())?.names)
}

/// The prelude's own text must not lead here, so it defines each operator that it uses.
pub(super) fn prelude() -> Option<&'static Names> {
    PRELUDE_NAMES.as_deref().ok()
}

/// What `importer` asks for at `span`.
fn imported_library(
    import: &Import,
    importer: &Source,
    span: &Span,
    imports: &mut Imports,
) -> Result<Library> {
    let Import::File(name) = import else {
        let digests = [(PathBuf::new(), PRELUDE_DIGEST)].into();
        return Ok(Library { names: PRELUDE_NAMES.clone()?, home: Home::Prelude, digests });
    };
    imports.read(name, importer, span, Module::library)
}

/// One term among declarations, which also sees those of `with`. The `flag` is `--calculus`.
pub(crate) fn parse_program(
    source: &Source,
    with: Option<&Names>,
    flag: Option<Calculus>,
) -> Result<Elaborated<Term>> {
    let module = Module::read(source, Bare::Term, with, &mut Imports::default());
    let Module { names, laws, term, calculus: line, .. } =
        module.map_err(|error| foreign_line(source, error))?;
    if let Some(law) = laws.first() {
        return Err(source.error(law.span.clone(), "expected one term").hint(IS_A_LAW));
    }
    let end = source.text.trim_end().len();
    let tree =
        term.ok_or_else(|| source.error(end..end, "expected a term, but the text ends here"))?;
    let program = elaborate::term(source, &names, &tree, Mode::Term)?;
    check_program(&program, Asked { line, flag }, &names, source, &tree.span).map(|()| program)
}

/// A context for a law with these `free` variables, in the file that has these `names`.
pub(crate) fn parse_context(
    source: &Source,
    names: &Names,
    free: &[Name],
) -> Result<Elaborated<Context>> {
    let mut parser = Parser::new(source);
    let tree = parser.term()?;
    parser.end("the context")?;
    let mode = Mode::Context { free, empty_list_is_hole: parser.counts.holes == 0 };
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
        let module = Module::read(source, Bare::Nothing, None, imports);
        module.and_then(Module::with_laws).map_err(|error| foreign_line(source, error))
    }

    pub fn imported(&self) -> impl Iterator<Item = &Digest> {
        self.imported.values()
    }

    fn library(source: &Source, imports: &mut Imports) -> Result<(Arc<Names>, Digests)> {
        let module = Module::read(source, Bare::Nothing, None, imports);
        let names = module.map(|module| (module.names, module.imported));
        names.map_err(|error| foreign_line(source, error))
    }

    fn read(
        source: &'a Source,
        bare: Bare,
        with: Option<&Names>,
        imports: &mut Imports,
    ) -> Result<Module<'a>> {
        let mut parser = Parser::new(source);
        let mut declared = Declared::new(source, with, prelude);
        let mut labels = FxHashSet::default();
        let mut laws = Vec::new();
        let mut unions = Vec::new();
        let (mut calculus, mut observers) = (None, Observers::default());
        let mut imported = Digests::new();
        let mut term = None;
        // Where the bare law or term is, once it has been read.
        let mut bare_at: Option<Span> = None;
        let mut start = 0;
        while !parser.at_end() {
            must_not_stray(&parser, std::mem::replace(&mut start, parser.span.start))?;
            let Some(declaration) = parser.declaration()? else {
                let span = parser.span.clone();
                match (bare, &bare_at) {
                    (_, Some(first)) => return Err(after_bare(&parser, bare, first)),
                    (Bare::Term, None) => term = Some(parser.term()?),
                    (Bare::Law, None) if laws.is_empty() => {
                        let statement = bare_law(&mut parser)?;
                        laws.push(Site {
                            name: "law".into(),
                            span: span.clone(),
                            statement,
                            calculus,
                            observers,
                        });
                    }
                    _ => return Err(no_declaration(&parser)),
                }
                bare_at = Some(span);
                parser.eat(";");
                continue;
            };
            if let Declaration::Law(name, span) | Declaration::Union((name, span), _) = &declaration
                && !labels.insert(name.clone())
            {
                let message = format!("the name `{name}` is used twice in this file");
                let error = parser.error(span.clone(), message);
                return Err(error.hint("reports tell laws apart by name, so rename one"));
            }
            match declaration {
                Declaration::Law(name, span) => {
                    laws.push(Site {
                        name,
                        span,
                        statement: parser.statement()?,
                        calculus,
                        observers,
                    });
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
                        imported_library(&import, parser.source, &span, imports)?;
                    imported.extend(digests);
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
                Declaration::Calculus(_) | Declaration::Without(_) | Declaration::Observe(_)
                    if bare_at.is_some() =>
                {
                    let error = parser.error(parser.since(start), "this line comes too late");
                    return Err(error.hint("such a line holds for what is below it"));
                }
                Declaration::Without(features) => observers.without = features,
                Declaration::Observe(observe) => observers.observe = observe,
                Declaration::Calculus(chosen) => calculus = Some(chosen),
            }
            parser.eat(";");
        }
        if let Some(span) = bare_at.filter(|_| bare == Bare::Law && laws.len() > 1) {
            return Err(source.error(span, "this law has no name").hint(SEVERAL_LAWS));
        }
        let names = Arc::new(declared.finish(&parser)?);
        Ok(Module { source, names, laws, unions, term, calculus, imported })
    }

    fn with_laws(self) -> Result<Module<'a>> {
        if self.laws.is_empty() {
            let error = Error::new(format!("{} has no laws", self.source.origin));
            return Err(error.hint("a law is written `law NAME: s ~ t`"));
        }
        Ok(self)
    }

    /// Those that `selection` leaves out are not put in their calculus, since typing takes work.
    pub fn laws(&self, selection: &Selection) -> impl Iterator<Item = Result<Law>> {
        let Module { source, names, laws, .. } = self;
        let mut earlier = VecDeque::<Arc<Lemma>>::new();
        laws.iter().map(move |site| {
            relations::must_not_test_truth(source, &site.statement)?;
            let law = family::untyped(source, names, &site.statement);
            let mut law = law.map_err(|error| foreign_line(source, error))?;
            law.text.names = Some(names.clone());
            let law = law
                .typed_if_needed()
                .map_err(|error| relations::with_advice(source, &site.statement, error))?;
            let law = Law { name: site.name.to_string(), ..law };
            let before = earlier.iter().cloned().collect();
            let is_small = || law.schema().size() <= LARGEST_CITED;
            if law.expected() == Verdict::Agrees
                && let Some(calculation) = law.calculation().filter(|_| is_small())
            {
                earlier.drain(..(earlier.len() + 1).saturating_sub(MOST_CITED));
                earlier.push_back(Arc::new(Lemma { name: law.name.clone(), calculation }));
            }
            let law =
                Law { earlier: before, ..law }.observed_by(selection.observers(site.observers));
            let asked = Asked { line: site.calculus, flag: selection.calculus };
            match selection.includes(&law) {
                true => law.in_asked_calculus(asked, source, &site.statement),
                false => Ok(law),
            }
        })
    }

    fn into_file(self, selection: &Selection) -> Result<LawFile> {
        let laws = self.laws(selection).collect::<Result<_>>()?;
        Ok(LawFile { laws, unions: self.unions, names: self.names })
    }
}

/// Fails at a binding that is indented under the `where` or the `case` of the declaration that
/// began at `last`, but too little to be in it. As a definition it would be copied, and not shared.
fn must_not_stray(parser: &Parser<'_>, last: usize) -> Result<()> {
    let mut before = tokens(&parser.source.text[last..parser.span.start]);
    if parser.at_indented_binding()
        && before.any(|(token, _)| matches!(token, Token::Keyword("where" | "of")))
    {
        let error = parser.error(
            parser.span.clone(),
            "this line is indented, but lines up with nothing above it",
        );
        return Err(error.hint("begin it in the column of the bindings above; or at the margin, for a definition of its own"));
    }
    Ok(())
}

fn bare_law(parser: &mut Parser<'_>) -> Result<Statement> {
    if parser.at_label() {
        let message = "is this the name of the law, or the head of a list?";
        let error = parser.error(parser.span.clone(), message);
        return Err(error.hint("a named law is written `law NAME: s ~ t`, and a list `h : t`"));
    }
    if parser.at_relation() {
        let hint = "a declaration before the law ends with `;`, or at the end of its line";
        return Err(parser.unexpected("a term").or_hint(hint));
    }
    parser.statement()
}

/// The error for what is no declaration, and follows the bare law or term that begins at `first`.
fn after_bare(parser: &Parser<'_>, bare: Bare, first: &Span) -> Error {
    let what = if bare == Bare::Law { "law" } else { "term" };
    if parser.starts_term() {
        let line = parser.source.text[..first.start].matches('\n').count() + 1;
        let message = format!("this is no declaration, and the one {what} begins on line {line}");
        let advice = match bare {
            Bare::Law => SEVERAL_LAWS,
            _ => "give each term to an `eval` of its own",
        };
        return parser.error(parser.span.clone(), message).hint(format!("{INDENT}; {advice}"));
    }
    let error = parser.unexpected(&format!("the end of the {what}"));
    match bare {
        Bare::Law => error.or_hint(SEVERAL_LAWS),
        _ if ["~", "<~", ">~", "==>"].iter().any(|word| parser.at(word)) => error.hint(IS_A_LAW),
        _ => error,
    }
}

fn no_declaration(parser: &Parser<'_>) -> Error {
    let error = parser.unexpected("a definition, `law`, `data`, `import`, `union` or `calculus`");
    let word = &parser.source.text[parser.span.clone()];
    let words = DECLARATION_WORDS.into_iter().chain(["expect", "where"]);
    match closest(word, words).filter(|similar| *similar != word) {
        _ if word == "import" => error.hint("write `import prelude` or `import \"lists.peq\"`"),
        Some(similar) if word.len() > 2 => error.hint(format!("did you mean `{similar}`?")),
        _ if parser.starts_term() => error.or_hint(format!(
            "in a file, a law is written `law NAME: s ~ t`, and a definition `f x = s`; {INDENT}"
        )),
        _ => error,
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
        let one = <[Law; 1]>::try_from(
            parse_inline_law(&Source::new("law", text)?, &Selection::default())?.laws,
        );
        one.map(|[law]| law)
            .map_err(|laws| Error::new(format!("expected one law, found {}", laws.len())))
    }
}
