//! The commonest circuits, as types.
//!
//! The equations are written once, for any circuit. Compiled again with the cell's layout known, their loops
//! unroll and their choices fold away, which halves the work. A shape never changes a result, to the last bit.

/// The most moving states of any known shape.
pub const MOST_STATES: usize = 6;

/// The states of an equivalent-circuit cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Layout {
    pub pairs: usize,
    pub leads: usize,
    pub has_heat: bool,
}

impl Layout {
    pub const fn lag_count(self) -> usize {
        self.pairs + self.leads
    }
}

pub trait Shape: Copy {
    /// Where it is known, the pack also conducts and no input ramps.
    const LAYOUT: Option<Layout>;
    const IS_KNOWN: bool = Self::LAYOUT.is_some();
}

#[derive(Debug, Clone, Copy)]
pub struct Any;

impl Shape for Any {
    const LAYOUT: Option<Layout> = None;
}

/// A cell with two RC pairs.
#[derive(Debug, Clone, Copy)]
pub struct TwoPairs<const LEADS: usize, const HAS_HEAT: bool>;

impl<const LEADS: usize, const HAS_HEAT: bool> Shape for TwoPairs<LEADS, HAS_HEAT> {
    const LAYOUT: Option<Layout> = Some(Layout { pairs: 2, leads: LEADS, has_heat: HAS_HEAT });
}

/// Which [`Shape`] fits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fit {
    Any,
    Textbook,
    /// As `fit_cell` gives.
    Fitted,
    Preset,
}

impl Fit {
    pub fn of(layout: Layout) -> Fit {
        match layout {
            Layout { pairs: 2, leads: 0, has_heat: false } => Fit::Textbook,
            Layout { pairs: 2, leads: 1, has_heat: false } => Fit::Fitted,
            Layout { pairs: 2, leads: 1, has_heat: true } => Fit::Preset,
            _ => Fit::Any,
        }
    }
}

/// Calls a twin's method that is generic over the [`Shape`], with the one that fits now.
macro_rules! in_shape {
    ($twin:ident.$method:ident($($argument:expr),*)) => {{
        use $crate::shape::{Any, Fit, TwoPairs};
        match $twin.fit() {
            Fit::Any => $twin.$method::<Any>($($argument),*),
            Fit::Textbook => $twin.$method::<TwoPairs<0, false>>($($argument),*),
            Fit::Fitted => $twin.$method::<TwoPairs<1, false>>($($argument),*),
            Fit::Preset => $twin.$method::<TwoPairs<1, true>>($($argument),*),
        }
    }};
}
pub(crate) use in_shape;
