//! The terms of a proof by induction. They have no binders: each is a head with arguments.
//!
//! So every place in one is a surface context, and `f s` means `let x = s in f x`.

use std::cmp::Ordering;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Expr {
    size: usize,
    pub head: Head,
    pub arguments: Arc<[Expr]>,
}

/// The numbers are those of the [program](super::Program), or of the variables of a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Head {
    Variable(usize),
    Constructor(usize),
    Function(usize, Stage),
    /// An expression of which nothing is known, as a function of the variables that it may mention.
    Meta(usize),
    Choice,
    Bot,
}

/// Which program a function is of. At stage 0 every call diverges, and a function of stage n + 1
/// calls those of stage n. Each of these is below the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Stage {
    /// Stage n, of the induction on calls that is under way.
    Earlier,
    /// Stage n + 1.
    Next,
    Whole,
}

impl Expr {
    pub fn new(head: Head, arguments: impl IntoIterator<Item = Expr>) -> Expr {
        let mut arguments = arguments.into_iter().filter(|_| head != Head::Bot).peekable();
        let arguments: Arc<[Expr]> =
            if arguments.peek().is_none() { Arc::default() } else { arguments.collect() };
        let size = arguments.iter().fold(1usize, |size, part| size.saturating_add(part.size));
        Expr { size, head, arguments }
    }

    pub fn variable(number: usize) -> Expr {
        Expr::new(Head::Variable(number), [])
    }

    pub fn bot() -> Expr {
        Expr::new(Head::Bot, [])
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn as_variable(&self) -> Option<usize> {
        if let (Head::Variable(x), []) = (self.head, &*self.arguments) { Some(x) } else { None }
    }

    pub fn applied(&self, more: impl IntoIterator<Item = Expr>) -> Expr {
        let mut more = more.into_iter().peekable();
        match more.peek() {
            None => self.clone(),
            Some(_) => Expr::new(self.head, self.arguments.iter().cloned().chain(more)),
        }
    }

    /// This term and all that are in it, from the outside in.
    pub fn parts(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            pending.pop().inspect(|next| pending.extend(next.arguments.iter().rev()))
        })
    }

    /// Each occurrence of a variable.
    pub fn variables(&self) -> impl Iterator<Item = usize> {
        self.parts()
            .filter_map(|part| if let Head::Variable(x) = part.head { Some(x) } else { None })
    }

    /// How often it has the variable `x`.
    pub fn uses(&self, x: usize) -> usize {
        self.variables().filter(|&y| x == y).count()
    }

    /// With what `new` gives in the place of each head.
    pub fn map(&self, new: &impl Fn(Head) -> Option<Expr>) -> Expr {
        let arguments = self.arguments.iter().map(|argument| argument.map(new));
        match new(self.head) {
            Some(head) => head.applied(arguments),
            None if self.arguments.is_empty() => self.clone(),
            None => Expr::new(self.head, arguments),
        }
    }

    /// With a value for each of its variables.
    pub fn instance(&self, values: &[Expr]) -> Expr {
        self.map(&|head| if let Head::Variable(x) = head { Some(values[x].clone()) } else { None })
    }

    pub fn substitute(&self, x: usize, value: &Expr) -> Expr {
        self.map(&|head| (head == Head::Variable(x)).then(|| value.clone()))
    }

    pub fn is_whole(&self) -> bool {
        !self
            .parts()
            .any(|part| matches!(part.head, Head::Function(_, Stage::Earlier | Stage::Next)))
    }

    pub fn part(&self, path: &[usize]) -> Option<&Expr> {
        path.iter().try_fold(self, |outer, &index| outer.arguments.get(index))
    }

    /// With `new` at `path`, which must exist.
    pub fn put(&self, path: &[usize], new: Expr) -> Expr {
        let Some((&index, inner)) = path.split_first() else { return new };
        let mut arguments = self.arguments.to_vec();
        arguments[index] = arguments[index].put(inner, new);
        Expr::new(self.head, arguments)
    }

    /// Whether it is `other` but for earlier stages, and `Bot` for some parts.
    pub fn is_below(&self, other: &Expr) -> bool {
        let mut both = self.arguments.iter().zip(other.arguments.iter());
        self.head == Head::Bot
            || (self.has_head_below(other) && both.all(|(own, other)| own.is_below(other)))
    }

    pub fn has_head_below(&self, other: &Expr) -> bool {
        self.arguments.len() == other.arguments.len()
            && match (self.head, other.head) {
                (Head::Function(one, early), Head::Function(other, late)) => {
                    one == other && early <= late
                }
                (one, other) => one == other,
            }
    }

    /// Whether, for all finite values of the variables, it has fewer constructors than `pattern`,
    /// or at most as many. None if that cannot be told.
    pub fn compare_size(&self, pattern: &Expr) -> Option<Ordering> {
        let is_data =
            |part: &Expr| part.as_variable().is_some() || matches!(part.head, Head::Constructor(_));

        let is_within = self.variables().all(|x| self.uses(x) <= pattern.uses(x));
        (is_within && self.parts().chain(pattern.parts()).all(is_data))
            .then(|| self.size.cmp(&pattern.size))
            .filter(|order| order.is_le())
    }
}
