//! The grammar of one law: two sides, a relation, conditions and an expectation.

use super::Parser;
use crate::error::Result;
use crate::surface::lexer::Token;
use crate::surface::tree::{Condition, Statement, Subject};
use crate::syntax::{Relation, Verdict};
use itertools::Itertools;

const CONDITIONS: &str =
    "a condition is `x notin FV(?s, ...)`, `LV(?env) notin FV(?s, ...)` or `value(?v)`";

impl Parser<'_> {
    pub fn statement(&mut self) -> Result<Statement> {
        let start = self.span.start;
        let left = self.term()?;
        let symbol = self.span.start;
        let relation = self.relation()?;
        let sides = [left, self.term()?];
        let mut written = self.source.text[self.since(start)].to_owned();
        let mut conditions = Vec::new();
        let mut expected = None;
        loop {
            let start = self.span.start;
            if self.eat("where") {
                conditions.push(self.condition()?);
                while self.eat("and") {
                    conditions.push(self.condition()?);
                }
                if self.at(",") {
                    let hint = "join conditions with `and`";
                    return Err(self.unexpected("the end of the law").hint(hint));
                }
                written = written + "\n" + &self.source.text[self.since(start)];
            } else if expected.is_none() && self.eat("expect") {
                expected = Some(self.verdict()?);
            } else {
                break;
            }
        }
        if ["~", "<=", ">="].iter().any(|relation| self.at(relation)) {
            let error = self.unexpected("the end of the law");
            let is_comparison = |at: usize| !self.source.text[at..].starts_with(['~', '∼']);
            return Err(match is_comparison(symbol) || is_comparison(self.span.start) {
                true => error.hint(
                    "a law has one relation; to compare numbers, write `equal m n` or `leq m n`, \
                     after `import prelude`",
                ),
                false => error.hint("a law has one relation; each starts `law NAME:`"),
            });
        }
        let code = written.lines().map(|line| line.split("--").next().unwrap_or(line));
        Ok(Statement {
            span: self.since(start),
            sides,
            relation,
            conditions,
            expected: expected.unwrap_or(Verdict::Agrees),
            written: code.flat_map(str::split_whitespace).join(" "),
        })
    }

    fn verdict(&mut self) -> Result<Verdict> {
        let mut verdicts = [Verdict::Agrees, Verdict::Refuted, Verdict::Inconclusive].into_iter();
        let verdict = verdicts.find(|verdict| self.eat(&verdict.to_string()));
        verdict.ok_or_else(|| self.unexpected("`agrees`, `refuted` or `inconclusive`"))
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
        if self.at("value") && self.peek() == Token::Symbol("(") {
            self.advance();
            self.advance();
            let term = self.term()?;
            return self.expect(")").map(|()| Condition::Value(term));
        }
        let mut subjects = vec![self.subject()?];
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
        ["FV", "("]
            .into_iter()
            .try_for_each(|word| self.expect(word))
            .map_err(|error| error.hint(CONDITIONS))?;
        let mut terms = vec![self.term()?];
        while self.eat(",") {
            terms.push(self.term()?);
        }
        self.expect(")").map(|()| Condition::NotFree(subjects, terms))
    }

    fn subject(&mut self) -> Result<Subject> {
        let (name, span) = self.name("a condition")?;
        if name == "LV" && self.eat("(") {
            let (Token::Meta(env), span) = (self.token.clone(), self.span.clone()) else {
                return Err(self.unexpected("an environment metavariable"));
            };
            self.advance();
            return self.expect(")").map(|()| Subject::BoundBy(env, span));
        }
        if self.at("(") {
            return Err(self.error(span, format!("unknown condition `{name}`")).hint(CONDITIONS));
        }
        Ok(Subject::Variable(name, span))
    }
}
