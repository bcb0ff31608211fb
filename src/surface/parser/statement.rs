//! The grammar of one law: two sides, a relation, conditions and an expectation.

use super::Parser;
use crate::error::Result;
use crate::surface::lexer::Token;
use crate::surface::tree::{Condition, Expr, Form, Role, Statement, Subject};
use crate::syntax::{Property, Relation, Verdict};
use itertools::Itertools;

const CONDITIONS: &str = "a condition is `x notin FV(?s, ?t)`, `LV(?env) notin FV(?s)`, \
    `value(?v)`, `variable(?x)`, `closed(?s)`, `deterministic(?s)`, `constructor(?c)`, \
    `total(xs)` or `xs : List Nat`";

impl Parser<'_> {
    pub fn statement(&mut self) -> Result<Statement> {
        let start = self.span.start;
        self.mentions.clear();
        self.repetitions.clear();
        let left = self.side()?;
        let is_comparison = self.at_comparison();
        let mut chain = vec![(self.relation()?, self.side()?)];
        // `==` between numbers is a slip, and no step of a calculation.
        while self.at_relation() && is_comparison == self.at_comparison() {
            chain.push((self.relation()?, self.side()?));
        }
        let directed = chain
            .iter()
            .map(|(relation, _)| *relation)
            .filter(|relation| *relation != Relation::Equivalent);
        let Ok(relation) = directed.dedup().at_most_one() else {
            let error = self.error(
                self.since(start),
                "this calculation has both `<=` and `>=`, so it says nothing of its ends",
            );
            return Err(error.hint("to compare numbers, write `leq m n`, after `import prelude`"));
        };
        let relation = relation.unwrap_or(Relation::Equivalent);
        let sides = [left, chain[chain.len() - 1].1.clone()];
        chain.truncate(if chain.len() == 1 { 0 } else { chain.len() });
        let mut expects_proof = false;
        let mut written = on_one_line(&self.source.text[self.since(start)]);
        let mut conditions = Vec::new();
        let mut expected = None;
        loop {
            let start = self.span.start;
            if self.eat("where") {
                conditions.push(self.condition()?);
                while self.eat("and") || self.eat(",") {
                    conditions.push(self.condition()?);
                }
                written = written + " " + &on_one_line(&self.source.text[self.since(start)]);
            } else if expected.is_none() && self.eat("expect") {
                expects_proof = self.eat("proved");
                expected = Some(if expects_proof { Verdict::Agrees } else { self.verdict()? });
            } else {
                break;
            }
        }
        if self.at_relation() {
            let error = self.unexpected("the end of the law");
            return Err(match is_comparison || self.at_comparison() {
                true => error.hint(
                    "to compare numbers, write `equal m n` or `leq m n`, \
                     after `import prelude`",
                ),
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
        Ok(Statement {
            span: self.since(start),
            sides,
            relation,
            chain,
            expects_proof,
            conditions,
            expected: expected.unwrap_or(Verdict::Agrees),
            written,
            mentions: std::mem::take(&mut self.mentions),
            repetitions: std::mem::take(&mut self.repetitions),
        })
    }

    fn side(&mut self) -> Result<Expr> {
        let start = self.span.start;
        // A family needs the mentions of all its names.
        let printed = self.printed.filter(|_| !self.may_have_family);
        let Some((term, end)) = printed.and_then(|printed| printed.term_at(start)) else {
            return self.term();
        };
        self.seek(end);
        Ok(Expr::new(start..end, Form::Printed(term)))
    }

    fn at_relation(&self) -> bool {
        matches!(self.token, Token::Symbol("~" | "<=" | ">="))
    }

    fn at_comparison(&self) -> bool {
        self.source.text[self.span.start..].starts_with("==")
    }

    fn verdict(&mut self) -> Result<Verdict> {
        let mut verdicts = [Verdict::Agrees, Verdict::Refuted, Verdict::Inconclusive].into_iter();
        let verdict = verdicts.find(|verdict| self.eat(&verdict.to_string()));
        verdict.ok_or_else(|| self.unexpected("`proved`, `agrees`, `refuted` or `inconclusive`"))
    }

    fn relation(&mut self) -> Result<Relation> {
        let symbol = self.span.clone();
        let relations = [Relation::Equivalent, Relation::Below, Relation::Above];
        let Some(relation) = relations.into_iter().find(|relation| self.eat(&relation.to_string()))
        else {
            let error = self.unexpected("a relation (`~`, `<=` or `>=`)");
            return Err(match self.token {
                Token::Symbol("=") => {
                    error.hint("equivalence is written `~`, and a definition `def f x = s`")
                }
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
            self.advance();
            return Ok(Condition::Has(subjects, self.type_expr()?));
        }
        let is_meta = matches!(self.token, Token::Meta(_));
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
            let line = self.source.text[self.span.start..].lines().next().unwrap_or_default();
            let local = "`where` begins the conditions; for a local name, write `let y = s in t`";
            return Err(self.unexpected("`notin`").hint(match line.contains('=') {
                true => local,
                false => CONDITIONS,
            }));
        }
        self.advance();
        self.expect("FV").map_err(|error| error.hint(CONDITIONS))?;
        Ok(Condition::NotFree(subjects, self.arguments()?))
    }

    /// Whether some names and a colon come next.
    fn at_annotation(&self) -> bool {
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

/// `text`, which starts and ends with a token, without comments and with single spaces.
fn on_one_line(text: &str) -> String {
    let is_printable = text.bytes().fold(true, |all, byte| all & matches!(byte, b' '..=b'~'));
    if is_printable && !text.contains("  ") && !text.contains("--") {
        return text.into();
    }
    let code = text.lines().map(|line| line.split("--").next().unwrap_or(line));
    code.flat_map(str::split_whitespace).join(" ")
}
