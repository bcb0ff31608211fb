//! The grammar of one law: two sides, a relation, conditions and an expectation.

use super::{Enclosure, Parser, advice};
use crate::error::{Error, Result};
use crate::surface::lexer::{Token, tokens};
use crate::surface::tree::{Condition, Expr, Introduced, Role, Statement, Subject};
use crate::syntax::{Name, Property, Relation, Verdict};
use itertools::Itertools;
use rustc_hash::FxHashSet;

const CONDITIONS: &str = "a condition is `x notin FV(?s, ?t)`, `LV(?env) notin FV(?s)`, \
    `value(?v)`, `variable(?x)`, `closed(?s)`, `deterministic(?s)`, `constructor(?c)`, \
    `total(xs)` or `xs : List Nat`";

const COMPARISON: &str = "at the top of a law, `==`, `<=` and `>=` are relations; to compare \
    numbers, put them in brackets: `(m <= n) ~ True` or `(m == n) ~ True`; to relate \
    programs, write `m <~ n` or `m ~ n`";
/// Operators that may have been meant as the relation.
const LIKE_RELATIONS: [&str; 13] =
    ["===", "~=", "=~", "=~=", "~~", "=:=", "<=>", "<", ">", "/=", "=<", "~>", "~<"];

impl Parser<'_> {
    pub fn statement(&mut self) -> Result<Statement> {
        self.mentions.clear();
        self.repetitions.clear();
        self.implied.clear();
        let start = self.span.start;
        let quantified = self.quantified()?;
        let end = self.span.start;
        let premises = self.premises()?;
        self.around.enclosure = Enclosure::Law;
        let left = self.term()?;
        let is_comparison = self.at("==");
        let (mut chain, mut relations) = (Vec::new(), Vec::new());
        // `==` between numbers is a slip, and no step of a calculation.
        while chain.is_empty() || (self.at_relation() && is_comparison == self.at("==")) {
            relations.push(self.span.clone());
            chain.push((self.relation(start)?, self.term()?));
        }
        self.around.enclosure = Enclosure::Other;
        let directed = chain
            .iter()
            .map(|(relation, _)| *relation)
            .filter(|relation| *relation != Relation::Equivalent);
        let Ok(relation) = directed.dedup().at_most_one() else {
            let error = self.error(
                self.since(start),
                "this calculation goes both up and down, so it says nothing of its ends",
            );
            return Err(error.hint(COMPARISON));
        };
        let relation = relation.unwrap_or(Relation::Equivalent);
        let sides = [left, chain[chain.len() - 1].1.clone()];
        chain.truncate(if chain.len() == 1 { 0 } else { chain.len() });
        let mut expects_proof = false;
        let mut written = self.on_one_line(start);
        let mut conditions = Vec::new();
        let mut expected = None;
        loop {
            let start = self.span.start;
            if self.eat("where") {
                conditions.push(self.condition()?);
                while self.eat("and") || self.eat(",") {
                    conditions.push(self.condition()?);
                }
                written = written + " " + &self.on_one_line(start);
            } else if expected.is_none() && self.eat("expect") {
                expects_proof = self.eat("proved");
                expected = Some(if expects_proof { Verdict::Agrees } else { self.verdict()? });
            } else {
                break;
            }
        }
        if self.at_relation() {
            let error = self.unexpected("the end of the law");
            return Err(match is_comparison || self.at("==") {
                true => error.hint(COMPARISON),
                false => error
                    .hint("conditions come after the last step, and each law starts `law NAME:`"),
            });
        }
        let is_open =
            |role: &Role| matches!(role, Role::Constructor | Role::Pattern(_) | Role::Alternatives);
        if self.repetitions.is_empty()
            && !self.mentions.iter().any(|mention| is_open(&mention.role))
        {
            self.mentions.clear();
        }
        let in_conditions = conditions.iter().flat_map(Condition::names).cloned().collect();
        Ok(Statement {
            span: self.since(start),
            introduced: Introduced { quantified, in_conditions, end },
            premises,
            sides,
            relation,
            relations,
            chain,
            expects_proof,
            conditions,
            expected: expected.unwrap_or(Verdict::Agrees),
            written,
            mentions: std::mem::take(&mut self.mentions),
            repetitions: std::mem::take(&mut self.repetitions),
        })
    }

    /// The names of each `forall x y.` that comes next.
    fn quantified(&mut self) -> Result<FxHashSet<Name>> {
        let mut names = FxHashSet::default();
        while self.eat("forall") {
            loop {
                names.insert(self.quantified_name()?);
                if self.eat(".") {
                    break;
                }
                self.eat(",");
            }
        }
        Ok(names)
    }

    fn quantified_name(&mut self) -> Result<Name> {
        let hint = match self.token {
            Token::Meta(_) => "a metavariable stands for anything already, so leave it out here",
            Token::Symbol("(" | ":" | "::") => {
                "write `forall acc.`, and give the type at the end of the law: `where acc :: Nat`"
            }
            _ => "write `forall acc key. s ~ t`, with a dot after the names",
        };
        let (name, span) = self.name("a variable or `.`").map_err(|error| error.hint(hint))?;
        if !name.starts_with(|first: char| first == '_' || first.is_lowercase()) || name == "_" {
            let error = self.error(span, format!("`{name}` cannot be a free variable"));
            return Err(error.hint("a free variable starts with a small letter"));
        }
        Ok(name)
    }

    /// The terms before each `==>`.
    fn premises(&mut self) -> Result<Vec<Expr>> {
        let mut premises = Vec::new();
        while self.may_have_premise && self.at_premise() {
            self.has_met_haskell = true;
            premises.extend(self.separated(",", Self::term)?);
            self.expect("==>").map_err(|error| match self.at_relation() {
                true => error.hint(
                    "a premise stands before the left side, and is a term that is `True` or \
                     `False`: `m == n ==> s ~ t`",
                ),
                false => error,
            })?;
        }
        Ok(premises)
    }

    pub fn at_relation(&self) -> bool {
        matches!(self.token, Token::Symbol("~" | "==" | "<=" | ">=" | "<~" | ">~"))
    }

    fn verdict(&mut self) -> Result<Verdict> {
        let mut verdicts = [Verdict::Agrees, Verdict::Refuted, Verdict::Inconclusive].into_iter();
        let verdict = verdicts.find(|verdict| self.eat(&verdict.to_string()));
        verdict.ok_or_else(|| self.unexpected("`proved`, `agrees`, `refuted` or `inconclusive`"))
    }

    /// That of the law which begins at `start`.
    fn relation(&mut self, start: usize) -> Result<Relation> {
        let symbol = self.span.clone();
        let relations = [Relation::Equivalent, Relation::Below, Relation::Above];
        let mut is_next = |relation: &Relation| {
            self.eat(&relation.to_string()) || self.eat(relation.unmistakable()) || self.eat("==")
        };
        let Some(relation) = relations.into_iter().find(&mut is_next) else {
            let is_like = |token: &Token| matches!(token, Token::Operator(symbols) if LIKE_RELATIONS.contains(&symbols.as_str()));
            let mut written = tokens(&self.source.text[self.since(start)]);
            if let Some((_, span)) = written.find(|(token, _)| is_like(token)) {
                let span = start + span.start..start + span.end;
                let message = format!("`{}` is no relation", &self.source.text[span.clone()]);
                return Err(self.error(span, message).hint(
                    "equivalence is written `~`, and the other relations are `<~` and `>~`; a \
                     comparison is a term, as in `(m < n) ~ True`",
                ));
            }
            if self.starts_term() && self.is_offside() {
                let error = self.error(self.since(start), "this is neither a law nor a definition");
                return Err(error.hint(format!("write `s ~ t` or `f x = s`; {}", advice::INDENT)));
            }
            let error = self.unexpected("a relation (`~`, `<~` or `>~`)");
            return Err(match self.token {
                Token::Symbol("=") => error
                    .hint("equivalence is written `~`, and a definition begins a line: `f x = s`"),
                Token::Symbol("->") => error.hint(
                    "state a transformation as an equivalence, with `~`; a function is written \
                     `\\x. s`",
                ),
                Token::End => error
                    .hint("a law has two sides, as in `x <+> x ~ x`; `probeq eval` takes one term"),
                _ => error,
            });
        };
        // The paper's relations carry a subscript, which a paste turns into an application of `c`.
        let touching = self.span.start == symbol.end && (self.at("c") || self.at("_c"));
        let applied =
            matches!(self.peek(), Token::Name(_) | Token::Meta(_) | Token::Symbol("(" | "\\"));
        let spaced = self.source.text[..symbol.start].ends_with(char::is_whitespace);
        if touching && spaced && (applied || self.peek() == Token::Keyword("let")) {
            let error = self.error(
                self.span.clone(),
                "is this `c` a variable, or the subscript of the relation?",
            );
            return Err(error.hint("drop the subscript, or put a space before the variable"));
        }
        Ok(relation)
    }

    fn condition(&mut self) -> Result<Condition> {
        let start = self.span.start;
        if self.peek() == Token::Symbol("(") {
            if let Some(property) =
                Property::ALL.into_iter().find(|property| self.eat(&property.to_string()))
            {
                return Ok(Condition::Is(property, self.arguments()?));
            } else if self.eat("constructor") {
                return self.bracketed(")", Self::constructor).map(|_| Condition::Constructor);
            }
        }
        if self.at_annotation() {
            let subjects = self.separated(",", Self::item)?;
            if !self.eat(":") {
                self.expect("::")?;
            }
            return Ok(Condition::Has(subjects, self.type_expr()?));
        }
        let is_meta = matches!(self.token, Token::Meta(_));
        if !is_meta && let Some(error) = self.misplaced_premise(start) {
            return Err(error);
        }
        let first = self.subject().map_err(|error| {
            if is_meta && !self.source.text[self.span.end..].trim_start().starts_with("notin") {
                error.hint(CONDITIONS)
            } else {
                error
            }
        });
        let mut subjects = vec![first?];
        while self.eat(",") {
            subjects.push(self.subject()?);
        }
        if !self.at("notin") {
            return Err(self.unexpected("`notin`").hint(CONDITIONS));
        }
        self.advance();
        self.expect("FV").map_err(|error| error.hint(CONDITIONS))?;
        Ok(Condition::NotFree(subjects, self.arguments()?))
    }

    /// The error for a binding or a test where a condition should be.
    fn misplaced_premise(&mut self, start: usize) -> Option<Error> {
        if self.at_equation() {
            let error = self.error(self.span.clone(), "the `where` of a law takes no bindings");
            return Some(error.hint("write `let y = s in t`, or define the name above the law"));
        }
        let is_condition = self.at("LV")
            || matches!(self.peek(), Token::Symbol("," | "..." | "notin"))
            || self.source.text[self.span.end..].starts_with('(');
        if is_condition || matches!(self.peek(), Token::Name(next) if next == "notin") {
            return None;
        }
        let mark = self.mark();
        let is_test = self.attempt(|this| this.term().map(Some)).is_some();
        let span = self.since(start);
        self.go_back(&mark);
        let text = tokens(&self.source.text[span.clone()]).skip(1);
        let end = { text }.find(|(token, _)| *token == Token::Name("and".into()));
        let span = start..end.map_or(span.end, |(_, and)| start + and.start);
        let test = self.source.text[span.clone()].split_whitespace().join(" ");
        is_test.then(|| {
            self.error(span, format!("`{test:.60}` is no condition, but it may be a premise")).hint(
                format!("write `{test:.60} ==> s ~ t`, with `where total(...)` for its variables"),
            )
        })
    }

    /// Whether some names and a colon come next.
    fn at_annotation(&self) -> bool {
        if self.at("[") {
            return self.peek() == Token::Symbol(".");
        }
        let mut lexer = self.lexer.clone();
        let tokens =
            std::iter::once(self.token.clone()).chain(std::iter::repeat_with(|| lexer.next().0));
        let mut tokens = tokens.filter(|token| *token != Token::Symbol("...")).tuples();
        let end = tokens
            .find(|pair| !matches!(pair, (Token::Name(_) | Token::Meta(_), Token::Symbol(","))));
        matches!(end, Some((Token::Name(_) | Token::Meta(_), Token::Symbol(":" | "::"))))
    }

    fn arguments(&mut self) -> Result<Vec<Expr>> {
        if !self.at("(") || self.peek() == Token::Symbol(")") {
            return Err(self.unexpected("`(` and a term").hint(CONDITIONS));
        }
        self.bracketed(")", Self::term)
    }

    fn constructor(&mut self) -> Result<()> {
        if !matches!(self.token, Token::Meta(_)) {
            return Err(self.unexpected("a metavariable"));
        }
        self.mention(Role::Constructor);
        self.advance();
        self.eat("...");
        Ok(())
    }

    fn subject(&mut self) -> Result<Subject> {
        let (name, span) = self.name("a condition")?;
        if name == "LV" && self.eat("(") {
            let (Token::Meta(env), span) = (self.token.clone(), self.span.clone()) else {
                return Err(self.unexpected("an environment metavariable"));
            };
            self.advance();
            self.eat("...");
            self.expect(")")?;
            self.eat("...");
            return Ok(Subject::BoundBy(env, span));
        }
        if self.at("(") {
            return Err(self.error(span, format!("unknown condition `{name}`")).hint(CONDITIONS));
        }
        self.eat("...");
        Ok(Subject::Variable(name, span))
    }
}
