//! The interpreter's states, and their normal form, by which equal states are recognised.

use super::code::{Child, Code, Form, Label, Source};
use smallvec::SmallVec;

/// The number of a cell in the heap.
pub(crate) type Address = u32;

/// The contents of a cell, a frame of the stack, or the term being evaluated.
#[derive(Clone, Copy)]
pub(crate) struct Item {
    pub label: Label,
    /// Where the cells of its variables begin in [`State::variables`].
    pub start: u32,
}

#[derive(Clone)]
pub(crate) struct State<'c> {
    pub code: &'c Code,
    pub control: Item,
    pub stack: Vec<Item>,
    pub heap: Vec<Item>,
    pub variables: Vec<Address>,
}

/// What the normal form keeps, if not all. It is only a guess at what will be needed, and makes a
/// chain finite whose states grow where no run looks.
pub(super) struct Forgetting {
    /// For each label, whether the cells that have it are kept.
    pub cells: Vec<bool>,
    /// From the top.
    pub frames: usize,
}

/// A state in normal form, as a list of numbers: the control and the height of the stack, the
/// frames, and the cells. An item is its label and then its variables. Each number takes as many
/// bytes as it needs, with seven bits in each, and the eighth set in all but the last.
pub(super) type Packed = Box<[u8]>;

/// Gives new addresses to cells, in the order in which they are reached.
struct Renumbering {
    same_as: Vec<Option<Address>>,
    numbers: Vec<Option<Address>>,
    reached: Vec<Address>,
    chain: Vec<Address>,
}

impl Item {
    pub const BLACK_HOLE: Item = Item { label: Label::BLACK_HOLE, start: 0 };
    pub const FORGOTTEN: Item = Item { label: Label::UNKNOWN, start: 0 };
}

impl<'c> State<'c> {
    pub fn start(code: &'c Code) -> State<'c> {
        let control = Item { label: code.root, start: 0 };
        State { code, control, stack: Vec::new(), heap: Vec::new(), variables: Vec::new() }
    }

    pub fn size(&self) -> usize {
        self.heap.len() + self.stack.len() + self.variables.len()
    }

    /// The cells that `item` refers to.
    pub fn cells(&self, item: Item) -> &[Address] {
        &self.variables[item.start as usize..][..self.code[item.label].variables]
    }

    /// The one cell of a variable, an argument or an update.
    pub fn cell(&self, item: Item) -> Address {
        self.variables[item.start as usize]
    }

    pub fn is_value(&self, item: Item) -> bool {
        matches!(self.code[item.label].form, Form::Lam | Form::Data(_))
    }

    /// The cell of `f`, if the cell at `address` holds `\y. f y`.
    pub fn wrapped(&self, address: Address) -> Option<Address> {
        let contents = self.heap[address as usize];
        (contents.label == self.code.wrapper).then(|| self.cell(contents))
    }

    /// The same, if `f` is an abstraction. Then (cp), (lbeta), (cpx) and (gc) make `\y. f y` a copy
    /// of it.
    pub fn unwrapped(&self, address: Address) -> Option<Address> {
        self.wrapped(address).filter(|&f| self.code[self.heap[f as usize].label].form == Form::Lam)
    }

    pub fn item(&mut self, label: Label, cells: impl IntoIterator<Item = Address>) -> Item {
        let start = self.variables.len() as u32;
        self.variables.extend(cells);
        Item { label, start }
    }

    /// A `child` of `parent`, where `bound` gives the cells of the variables that the parent binds.
    #[inline]
    pub(super) fn child(
        &mut self,
        parent: Item,
        child: &Child,
        bound: impl Fn(&[Address], u32) -> Address,
    ) -> Item {
        let start = self.variables.len() as u32;
        for source in &child.sources {
            self.variables.push(match *source {
                Source::Passed(index) => self.variables[(parent.start + index) as usize],
                Source::Bound(index) => bound(&self.variables, index),
            });
        }
        Item { label: child.label, start }
    }

    /// A child in which the parent binds nothing.
    #[inline]
    pub(super) fn part(&mut self, parent: Item, child: &Child) -> Item {
        self.child(parent, child, |_, _| unreachable!("it binds nothing"))
    }

    /// The cell for an argument or a field. A variable passes its own on.
    pub(super) fn delay(&mut self, parent: Item, child: &Child) -> Address {
        let item = self.part(parent, child);
        if item.label == Label::VAR {
            return self.cell(item);
        }
        self.heap.push(item);
        self.heap.len() as Address - 1
    }

    /// The value that `item` makes, if it is a constructor with terms for fields.
    #[inline]
    pub(super) fn construct(&mut self, item: Item) -> Item {
        let node = &self.code[item.label];
        let Form::Con(value) = node.form else { return item };
        let fields = node.children.iter().map(|field| self.delay(item, field));
        let fields = SmallVec::<[Address; 4]>::from_iter(fields);
        self.item(value, fields)
    }

    /// The same state without garbage, chains of variables or of wrappers, or updates that are doubled or unread,
    /// and with its cells in the order in which they are reached.
    pub(super) fn pack(&self, forgetting: Option<&Forgetting>) -> Packed {
        let is_update = |frame: &Item| frame.label == Label::UPDATE;
        let needed = |(&item, cell): (&Item, Address)| match item.label {
            Label::VAR => Some(self.cell(item)),
            _ => self.unwrapped(cell),
        };
        let mut same_as = Vec::from_iter(self.heap.iter().zip(0..).map(needed));
        let mut frames: Vec<Item> = Vec::new();
        for &frame in &self.stack {
            match frames.last() {
                // When this update fires the program has converged, so no one will read its cell.
                None if is_update(&frame) => {}
                Some(lower) if is_update(&frame) && is_update(lower) => {
                    same_as[self.cell(frame) as usize] = Some(self.cell(*lower))
                }
                _ => frames.push(frame),
            }
        }
        if let Some(keep) = forgetting.filter(|keep| frames.len() > keep.frames) {
            frames.splice(..frames.len() - keep.frames, [Item::FORGOTTEN]);
        }
        let numbers = vec![None; self.heap.len()];
        let mut new = Renumbering { same_as, numbers, reached: Vec::new(), chain: Vec::new() };
        for &root in [self.control].iter().chain(frames.iter().filter(|frame| !is_update(frame))) {
            self.cells(root).iter().for_each(|&cell| _ = new.number(cell));
        }
        let write = |item: Item, new: &mut Renumbering, bytes: &mut Vec<u8>| {
            push(bytes, item.label.0);
            self.cells(item).iter().for_each(|&cell| push(bytes, new.number(cell)));
        };
        let (mut heap, mut written) = (Vec::with_capacity(self.heap.len()), 0);
        while let Some(&old) = new.reached.get(written) {
            let cell = self.heap[old as usize];
            let cell = match cell.label {
                // A variable that is left over is part of a cycle of variables.
                Label::VAR | Label::BLACK_HOLE => Item::BLACK_HOLE,
                label if forgetting.is_none_or(|keep| keep.cells[label.0 as usize]) => cell,
                _ => Item::FORGOTTEN,
            };
            write(cell, &mut new, &mut heap);
            written += 1;
        }
        frames.retain(|&frame| {
            !is_update(&frame) || new.numbers[self.cell(frame) as usize].is_some()
        });
        let mut roots = Vec::with_capacity(8 * frames.len() + 8 + heap.len());
        write(self.control, &mut new, &mut roots);
        push(&mut roots, frames.len() as u32);
        frames.into_iter().for_each(|frame| write(frame, &mut new, &mut roots));
        [roots, heap].concat().into()
    }

    /// Becomes the state that was packed.
    pub fn unpack(&mut self, mut bytes: &[u8]) {
        self.variables.clear();
        self.stack.clear();
        self.heap.clear();
        let read = |state: &mut State<'_>, bytes: &mut &[u8]| {
            let label = Label(pop(bytes));
            state.item(label, (0..state.code[label].variables).map(|_| pop(bytes)))
        };
        self.control = read(self, &mut bytes);
        for _ in 0..pop(&mut bytes) {
            let frame = read(self, &mut bytes);
            self.stack.push(frame);
        }
        while !bytes.is_empty() {
            let cell = read(self, &mut bytes);
            self.heap.push(cell);
        }
    }
}

impl Renumbering {
    /// That of the cell which `cell` stands for.
    fn number(&mut self, mut cell: Address) -> Address {
        // Each link is followed once, so a cycle of variables ends where it began.
        while let Some(next) = self.same_as[cell as usize].take() {
            self.chain.push(cell);
            cell = next;
        }
        let number = *self.numbers[cell as usize].get_or_insert_with(|| {
            self.reached.push(cell);
            self.reached.len() as Address - 1
        });
        while let Some(link) = self.chain.pop() {
            self.numbers[link as usize] = Some(number);
        }
        number
    }
}

fn push(bytes: &mut Vec<u8>, mut number: u32) {
    while number >= 128 {
        bytes.push(number as u8 | 128);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn pop(bytes: &mut &[u8]) -> u32 {
    let (mut number, mut shift) = (0, 0);
    while let Some(&byte) = bytes.split_off_first() {
        number |= u32::from(byte & 127) << shift;
        shift += 7;
        if byte < 128 {
            break;
        }
    }
    number
}
