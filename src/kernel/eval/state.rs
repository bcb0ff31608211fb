//! The interpreter's states, and their normal form, by which equal states are recognised.

use crate::syntax::{Kind, Name, Term};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

pub(super) type Address = usize;
/// The kind of an item, and the address of its code.
pub(super) type Label = (u8, usize);

/// The groups of names that were bound together, innermost first. A wide group is sorted.
#[derive(Clone, Default)]
pub(super) struct Env(rpds::List<Vec<(Name, Address)>>);

const WIDE: usize = 16;

impl Env {
    pub fn with(&self, group: impl IntoIterator<Item = (Name, Address)>) -> Env {
        let mut group: Vec<_> = group.into_iter().collect();
        if group.len() > WIDE {
            group.sort();
        }
        Env(self.0.push_front(group))
    }

    pub fn get(&self, x: &Name) -> Option<Address> {
        self.0.iter().find_map(|group| match group.len() > WIDE {
            true => group.binary_search_by(|(y, _)| y.cmp(x)).ok().map(|at| group[at].1),
            false => group.iter().find(|(y, _)| x == y).map(|&(_, address)| address),
        })
    }
}

/// The contents of a cell, a frame of the stack, or the term being evaluated.
#[derive(Clone)]
pub(super) enum Item<'t> {
    Code(&'t Term, Env),
    /// An evaluated constructor application, with the cells of its fields.
    Data(&'t Term, Vec<Address>),
    /// A cell whose evaluation has begun, or one that stands for itself.
    BlackHole,
    Argument(Address),
    Update(Address),
    /// A `seq` or `case` whose scrutinee is being evaluated.
    Waiting(&'t Term, Env),
    /// A cell, or the rest of the stack, that was dropped. A run that needs it ends as unknown.
    Forgotten,
}

#[derive(Clone)]
pub(super) struct State<'t> {
    pub control: Item<'t>,
    pub stack: Vec<Item<'t>>,
    pub heap: Vec<Item<'t>>,
}

impl Item<'_> {
    /// Items with the same label differ only in the cells they refer to.
    pub fn label(&self) -> Label {
        match self {
            Item::Code(term, _) => (0, term.address()),
            Item::Data(term, _) => (1, term.address()),
            Item::Waiting(term, _) => (2, term.address()),
            Item::BlackHole => (3, 0),
            Item::Argument(_) => (4, 0),
            Item::Update(_) => (5, 0),
            Item::Forgotten => (6, 0),
        }
    }

    pub fn is_value(&self) -> bool {
        matches!(self, Item::Data(..))
            || matches!(self, Item::Code(term, _) if matches!(term.kind(), Kind::Lam(..)))
    }

    /// The cell that this stands for, if it is just a bound variable.
    pub fn needed(&self) -> Option<Address> {
        let Item::Code(term, env) = self else { return None };
        let Kind::Var(x) = term.kind() else { return None };
        env.get(x)
    }
}

impl<'t> State<'t> {
    pub fn start(term: &'t Term) -> State<'t> {
        State { control: Item::Code(term, Env::default()), stack: Vec::new(), heap: Vec::new() }
    }

    /// The two states that a state at a choice goes on to.
    pub fn branches(self) -> Vec<State<'t>> {
        let Item::Code(choice, env) = &self.control else {
            unreachable!("only a choice has branches")
        };
        choice
            .children()
            .map(|branch| State { control: Item::Code(branch, env.clone()), ..self.clone() })
            .collect()
    }

    pub fn delay(&mut self, term: &'t Term, env: &Env) -> Address {
        if let Kind::Var(x) = term.kind()
            && let Some(address) = env.get(x)
        {
            return address;
        }
        self.heap.push(Item::Code(term, env.clone()));
        self.heap.len() - 1
    }
}

/// Follows references. It remembers the free variables of each piece of code.
#[derive(Default)]
pub(super) struct Collector {
    variables: FxHashMap<Label, Vec<Name>>,
    pub forgetting: Option<Forgetting>,
}

/// What the normal form keeps, if not all. It is only a guess at what will be needed, and makes a
/// chain finite whose states grow where no run looks.
pub(super) struct Forgetting {
    pub cells: FxHashSet<Label>,
    /// From the top.
    pub frames: usize,
}

impl<'t> Collector {
    /// The variables that the code of `item` can use and its environment binds.
    fn bound_variables(&mut self, item: &Item<'t>) -> Vec<(Name, Address)> {
        let (Item::Code(term, env) | Item::Waiting(term, env)) = item else { return Vec::new() };
        let names = self.variables.entry(item.label()).or_insert_with(|| match item {
            Item::Waiting(..) => term.with_child(0, Term::hole()).free().into_iter().collect(),
            _ => term.free().into_iter().collect(),
        });
        names.iter().filter_map(|name| Some((name.clone(), env.get(name)?))).collect()
    }

    /// The cells that `item` refers to.
    pub fn references(&mut self, item: &Item<'t>) -> Vec<Address> {
        match item {
            Item::Data(_, fields) => fields.clone(),
            Item::Argument(address) | Item::Update(address) => vec![*address],
            _ => self.bound_variables(item).into_iter().map(|(_, address)| address).collect(),
        }
    }

    fn moved(&mut self, item: &Item<'t>, to: &mut impl FnMut(Address) -> Address) -> Item<'t> {
        let group =
            self.bound_variables(item).into_iter().map(|(name, address)| (name, to(address)));
        let env = Env::default().with(group);
        match item {
            Item::Code(term, _) => Item::Code(term, env),
            Item::Waiting(term, _) => Item::Waiting(term, env),
            Item::Data(term, fields) => {
                Item::Data(term, fields.iter().map(|&address| to(address)).collect())
            }
            Item::Argument(address) => Item::Argument(to(*address)),
            Item::Update(address) => Item::Update(to(*address)),
            Item::BlackHole | Item::Forgotten => item.clone(),
        }
    }

    /// The same state without garbage, chains of variables, or updates that are doubled or unread,
    /// and with its cells in the order in which they are reached.
    pub fn tidy(&mut self, state: State<'t>) -> State<'t> {
        let mut same_as: Vec<Option<Address>> = state.heap.iter().map(Item::needed).collect();
        let mut frames: Vec<&Item> = Vec::new();
        for frame in &state.stack {
            match (frame, frames.last()) {
                // When this update fires the program has converged, so no one will read its cell.
                (Item::Update(_), None) => {}
                (Item::Update(upper), Some(Item::Update(lower))) => same_as[*upper] = Some(*lower),
                _ => frames.push(frame),
            }
        }
        if let Some(Forgetting { frames: most, .. }) = self.forgetting
            && frames.len() > most
        {
            frames.splice(..frames.len() - most, [&Item::Forgotten]);
        }
        let reached = std::cell::RefCell::new(IndexSet::<_, FxBuildHasher>::default());
        let mut relocate = |mut address: Address| {
            let mut chain = IndexSet::<_, FxBuildHasher>::default();
            while let Some(next) = same_as[address].filter(|_| chain.insert(address)) {
                address = next;
            }
            chain.into_iter().for_each(|link| same_as[link] = Some(address));
            reached.borrow_mut().insert_full(address).0
        };
        let control = self.moved(&state.control, &mut relocate);
        for frame in frames.iter().filter(|frame| !matches!(frame, Item::Update(_))) {
            self.moved(frame, &mut relocate);
        }
        let mut heap = Vec::new();
        while let Some(old) = { reached.borrow().get_index(heap.len()).copied() } {
            let is_kept = |cell: &Item| {
                self.forgetting.as_ref().is_none_or(|keep| keep.cells.contains(&cell.label()))
            };
            let cell = match &state.heap[old] {
                // A variable that is left over is part of a cycle of variables.
                cell if cell.needed().is_some() || matches!(cell, Item::BlackHole) => {
                    &Item::BlackHole
                }
                cell if is_kept(cell) => cell,
                _ => &Item::Forgotten,
            };
            heap.push(self.moved(cell, &mut relocate));
        }
        frames.retain(
            |frame| !matches!(frame, Item::Update(address) if !reached.borrow().contains(address)),
        );
        State {
            control,
            stack: frames.into_iter().map(|frame| self.moved(frame, &mut relocate)).collect(),
            heap,
        }
    }

    /// Equal for two tidy states exactly if they are the same.
    pub fn key(&mut self, state: &State<'t>) -> Vec<usize> {
        let mut key = vec![state.stack.len()];
        for item in std::iter::once(&state.control).chain(&state.stack).chain(&state.heap) {
            let (kind, code) = item.label();
            let references = self.references(item);
            key.extend([kind.into(), code, references.len()].into_iter().chain(references));
        }
        key
    }
}
