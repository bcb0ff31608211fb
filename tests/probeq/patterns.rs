//! Elaborated patterns against a plain matcher, on random patterns and on values that toss and
//! diverge. Equal distributions mean that the same places are forced, and each of them once.

use num_rational::BigRational;
use probeq::{Term, evaluate};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const DATA: &str = "data T = A | B _ | C _ _;";
const CONSTRUCTORS: [&str; 3] = ["A", "B", "C"];

/// A constructor's number is also its number of fields.
#[derive(Clone)]
enum Pattern {
    Any(Option<usize>),
    Data(usize, Vec<Pattern>),
}

#[derive(Clone)]
enum Value {
    Bot,
    Data(usize, Vec<Value>),
    Toss(Box<[Value; 2]>),
}

fn pattern(rng: &mut ChaCha8Rng, depth: u32, names: &mut usize) -> Pattern {
    if depth == 0 || rng.random_ratio(1, 3) {
        return Pattern::Any(rng.random::<bool>().then(|| std::mem::replace(names, *names + 1)));
    }
    let fields = rng.random_range(0..3);
    Pattern::Data(fields, (0..fields).map(|_| pattern(rng, depth - 1, names)).collect())
}

fn value(rng: &mut ChaCha8Rng, depth: u32) -> Value {
    match rng.random_range(0..8) {
        0 => Value::Bot,
        _ if depth == 0 => Value::Data(0, Vec::new()),
        1 | 2 => Value::Toss(Box::new([(); 2].map(|()| value(rng, depth - 1)))),
        pick => Value::Data(pick % 3, (0..pick % 3).map(|_| value(rng, depth - 1)).collect()),
    }
}

fn data(constructor: usize, fields: impl Iterator<Item = String>) -> String {
    format!("({} {})", CONSTRUCTORS[constructor], fields.collect::<Vec<_>>().join(" "))
}

impl Pattern {
    fn text(&self) -> String {
        match self {
            Pattern::Any(name) => name.map_or("_".into(), |name| format!("x{name}")),
            Pattern::Data(constructor, fields) => data(*constructor, fields.iter().map(Self::text)),
        }
    }

    /// None if matching diverges. The value has no toss left.
    fn matches<'v>(&self, value: &'v Value, bound: &mut Vec<&'v Value>) -> Option<bool> {
        match (self, value) {
            (Pattern::Any(name), _) => bound.extend(name.map(|_| value)),
            (Pattern::Data(own, patterns), Value::Data(found, values)) => {
                return if own == found { all_match(patterns, values, bound) } else { Some(false) };
            }
            _ => return None,
        }
        Some(true)
    }
}

fn all_match<'v>(
    patterns: &[Pattern],
    values: &'v [Value],
    bound: &mut Vec<&'v Value>,
) -> Option<bool> {
    let mut pairs = patterns.iter().zip(values);
    pairs.try_fold(true, |so_far, (pattern, value)| Some(so_far && pattern.matches(value, bound)?))
}

impl Value {
    fn text(&self) -> String {
        match self {
            Value::Bot => "Bot".into(),
            Value::Data(constructor, fields) => data(*constructor, fields.iter().map(Self::text)),
            Value::Toss(ways) => format!("({} <+> {})", ways[0].text(), ways[1].text()),
        }
    }

    /// Every way for the tosses to fall, with how many fell.
    fn outcomes(&self) -> Vec<(Value, u32)> {
        match self {
            Value::Bot => vec![(Value::Bot, 0)],
            Value::Toss(ways) => {
                ways.iter().flat_map(Value::outcomes).map(|(value, n)| (value, n + 1)).collect()
            }
            Value::Data(constructor, fields) => {
                let built = |(fields, n)| (Value::Data(*constructor, fields), n);
                outcomes(fields).into_iter().map(built).collect()
            }
        }
    }
}

fn outcomes(values: &[Value]) -> Vec<(Vec<Value>, u32)> {
    let Some((first, rest)) = values.split_first() else { return vec![(Vec::new(), 0)] };
    let pairs = itertools::iproduct!(first.outcomes(), outcomes(rest));
    pairs.map(|((value, m), (rest, n))| ([vec![value], rest].concat(), m + n)).collect()
}

#[test]
fn clauses_and_alternatives_match_as_a_plain_matcher_does() {
    let rng = &mut ChaCha8Rng::seed_from_u64(12);
    let mut uncertain = 0;
    for round in 0..3000 {
        let width = 1 + round % 3;
        let row = |rng: &mut ChaCha8Rng, depth| {
            let mut names = 0;
            ((0..width).map(|_| pattern(rng, depth, &mut names)).collect::<Vec<_>>(), names)
        };
        let mut rows: Vec<_> = (0..rng.random_range(1..8)).map(|_| row(rng, 3)).collect();
        rows.push(row(rng, 0));
        let values: Vec<Value> = (0..width).map(|_| value(rng, 3)).collect();
        // The program converges if one of these rows matches, and its last variable is no `A`.
        let wanted: Vec<bool> = rows.iter().map(|_| rng.random()).collect();
        let clause = |((patterns, names), &is_wanted): (&(Vec<Pattern>, usize), &bool)| {
            let patterns = patterns.iter().map(Pattern::text).collect::<Vec<_>>().join(" ");
            let body = match (is_wanted, names.checked_sub(1)) {
                (false, _) => "Bot".into(),
                (true, None) => "id id id id id".into(),
                (true, Some(last)) => format!("case x{last} of {{ A -> Bot; _ -> id }}"),
            };
            if width == 1 {
                format!("{patterns} -> {body}")
            } else {
                format!("f {patterns} = {body}")
            }
        };
        let clauses = rows.iter().zip(&wanted).map(clause).collect::<Vec<_>>().join("; ");
        let arguments = values.iter().map(Value::text).collect::<Vec<_>>().join(" ");
        let text = match width {
            1 => format!("{DATA} case {arguments} of {{ {clauses} }}"),
            _ => format!("{DATA} let {clauses} in f {arguments}"),
        };
        let converges = |values: &[Value]| {
            for ((patterns, _), &is_wanted) in rows.iter().zip(&wanted) {
                let mut bound = Vec::new();
                if all_match(patterns, values, &mut bound)? {
                    let is_good =
                        bound.last().is_none_or(|last| matches!(last, Value::Data(1.., _)));
                    return Some(is_wanted && is_good);
                }
            }
            None
        };
        let good =
            outcomes(&values).into_iter().filter(|(values, _)| converges(values) == Some(true));
        let expected: BigRational =
            good.map(|(_, n)| BigRational::new(1.into(), (1u64 << n).into())).sum();
        let found = evaluate(&text.parse::<Term>().unwrap(), 30, 100_000);
        assert_eq!(
            [found.convergence().lower(), found.convergence().upper()],
            [&expected; 2],
            "{text}"
        );
        uncertain += usize::from(!expected.is_integer());
    }
    assert!(uncertain > 200, "{uncertain}");
}

fn size(text: &str) -> usize {
    text.parse::<Term>().unwrap().size()
}

#[test]
fn patterns_grow_no_faster_than_they_must() {
    // Each row tests two places of its own, which doubles a tree of tests.
    let diagonal = |rows: usize| {
        let row = |own| {
            (0..2 * rows).map(|at| if at / 2 == own { "True " } else { "_ " }).collect::<String>()
        };
        let clauses: String = (0..=rows).map(|own| format!("f {}= K; ", row(own))).collect();
        size(&format!("let {clauses} in f"))
    };
    assert!(diagonal(40) < 8 * diagonal(10));
    let list = |length: usize| {
        let default = "K ".repeat(200);
        size(&format!("case x of {{ [{}] -> id; _ -> {default} }}", vec!["1"; length].join(", ")))
    };
    assert!(list(200) - list(100) < 25 * 100);
}
