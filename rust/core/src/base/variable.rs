//! The machinery of the tables that declare every public name once.
//!
//! Inside the core a value has its own type. At the edges (Python, files, the FMU) it is a *code*: an `f64`
//! in which a Boolean is 0 or 1, and a choice is its place in the list of names.

use super::quantity::{self, OPEN, Unit};
use super::{Error, Feature, Result, unknown_name};
use crate::{ensure, error};
use std::collections::BTreeMap;

/// How the FMU and the stored formats, which have only numbers, write an optional value that is not given.
pub const NOT_GIVEN: f64 = -1.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Real { unit: Unit, min: f64, max: f64 },
    Boolean,
    Choice(&'static [&'static str]),
}

pub(crate) const fn real(unit: Unit, min: f64, max: f64) -> Kind {
    Kind::Real { unit, min, max }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Input,
    /// Part of the design, and also free to change during a run.
    Tunable,
    Fixed,
    Output,
}

#[derive(Debug, Clone, Copy)]
pub struct Variable {
    pub name: &'static str,
    /// The FMU's value reference. It never changes.
    pub reference: u32,
    pub role: Role,
    pub kind: Kind,
    /// The default's code. `None` makes the variable optional.
    pub default: fn() -> Option<f64>,
    /// What a part must have for this variable to leave its default.
    pub needs: Option<Feature>,
    pub description: &'static str,
}

/// A type that a variable can have.
pub trait Value: Copy {
    fn code(self) -> Option<f64>;

    /// The code has passed [`Variable::accept`].
    fn from_code(code: Option<f64>) -> Self;
}

impl Value for f64 {
    #[inline(always)]
    fn code(self) -> Option<f64> {
        Some(self)
    }

    /// Only a value of the chip can be missing, where the part lacks its feature. It is then never read.
    #[inline(always)]
    fn from_code(code: Option<f64>) -> f64 {
        code.unwrap_or(f64::NAN)
    }
}

impl Value for Option<f64> {
    #[inline(always)]
    fn code(self) -> Option<f64> {
        self
    }

    #[inline(always)]
    fn from_code(code: Option<f64>) -> Option<f64> {
        code
    }
}

impl Value for bool {
    #[inline(always)]
    fn code(self) -> Option<f64> {
        Some(f64::from(self))
    }

    #[inline(always)]
    fn from_code(code: Option<f64>) -> bool {
        code == Some(1.0)
    }
}

/// A struct of values that can also be reached by value reference.
pub trait Table {
    /// In the order of their references, which are consecutive.
    const VARIABLES: &'static [Variable];

    /// `None` for a value that is not given, and for another table's reference.
    fn get(&self, reference: u32) -> Option<f64>;

    /// The code has passed [`Variable::accept`].
    fn put(&mut self, reference: u32, code: Option<f64>);

    #[inline]
    fn variable(reference: u32) -> Option<&'static Variable> {
        Self::VARIABLES.get(reference.wrapping_sub(Self::VARIABLES[0].reference) as usize)
    }

    fn named(name: &str) -> Option<&'static Variable> {
        Self::VARIABLES.iter().find(|variable| variable.name == name)
    }

    /// Every variable with its code.
    fn codes(&self) -> impl Iterator<Item = (&'static Variable, Option<f64>)> {
        Self::VARIABLES.iter().map(|variable| (variable, self.get(variable.reference)))
    }
}

/// Declares an enum whose variants have public names. Their order is their code.
macro_rules! choice {
    ($(#[$doc:meta])* $type:ident { $($variant:ident $name:literal),* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum $type { $($variant),* }

        impl $type {
            pub const ALL: &[$type] = &[$($type::$variant),*];
            pub const NAMES: &[&str] = &[$($name),*];
            pub const KIND: $crate::base::variable::Kind = $crate::base::variable::Kind::Choice(Self::NAMES);

            pub fn name(self) -> &'static str {
                Self::NAMES[self as usize]
            }
        }

        impl $crate::base::variable::Value for $type {
            #[inline(always)]
            fn code(self) -> Option<f64> {
                Some(f64::from(self as u8))
            }

            #[inline]
            fn from_code(code: Option<f64>) -> Self {
                Self::ALL[(code.unwrap_or(0.0) as usize).min(Self::ALL.len() - 1)]
            }
        }
    };
}
pub(crate) use choice;

/// Declares a struct together with its [`Table`], so that the two cannot drift apart.
///
/// A row is `reference role name: type = default, kind, description` and then `, needs Feature` if it does.
macro_rules! table {
    ($(#[$doc:meta])* $group:ident {
        $($reference:literal $role:ident $name:ident: $type:ty = $default:expr, $kind:expr, $description:literal
            $(, needs $feature:ident)?;)*
    }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq)]
        pub struct $group {
            $(#[doc = $description] pub $name: $type,)*
        }

        impl Default for $group {
            fn default() -> Self {
                Self { $($name: $default,)* }
            }
        }

        impl $crate::base::variable::Table for $group {
            const VARIABLES: &'static [$crate::base::variable::Variable] = &[$($crate::base::variable::Variable {
                name: stringify!($name),
                reference: $reference,
                role: $crate::base::variable::Role::$role,
                kind: $kind,
                default: || <$type as $crate::base::variable::Value>::code($default),
                needs: [$(Some($crate::base::Feature::$feature),)? None][0],
                description: $description,
            },)*];

            #[inline]
            fn get(&self, reference: u32) -> Option<f64> {
                match reference {
                    $($reference => $crate::base::variable::Value::code(self.$name),)*
                    _ => None,
                }
            }

            #[inline]
            fn put(&mut self, reference: u32, code: Option<f64>) {
                match reference {
                    $($reference => self.$name = $crate::base::variable::Value::from_code(code),)*
                    _ => {}
                }
            }
        }
    };
}
pub(crate) use table;

/// Stores a [`Table`] as a map from names to codes. A name that is left out has its default.
macro_rules! stored_by_name {
    ($group:ty) => {
        impl serde::Serialize for $group {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                use $crate::base::variable::{NOT_GIVEN, Table};
                serializer.collect_map(self.codes().map(|(row, code)| (row.key(), code.unwrap_or(NOT_GIVEN))))
            }
        }

        impl<'de> serde::Deserialize<'de> for $group {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let codes = std::collections::BTreeMap::deserialize(deserializer)?;
                $crate::base::variable::from_stored(codes).map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use stored_by_name;

pub(crate) fn from_stored<T: Table + Default>(codes: BTreeMap<String, f64>) -> Result<T> {
    let mut table = T::default();
    for (key, code) in codes {
        let variable = T::VARIABLES.iter().find(|variable| variable.key() == key);
        let variable = variable.ok_or_else(|| error!(UnknownName, "unknown variable {key:?}"))?;
        table.put(variable.reference, variable.accept_or_unset(code)?);
    }
    Ok(table)
}

impl Variable {
    /// The name without its group's prefix.
    pub fn key(&self) -> &'static str {
        self.name.rsplit('.').next().unwrap_or(self.name)
    }

    pub fn is_optional(&self) -> bool {
        (self.default)().is_none()
    }

    /// The code as it is stored, or why it is not allowed.
    #[inline(always)]
    pub fn accept(&self, value: f64) -> Result<f64> {
        let is_code = |count: usize| value >= 0.0 && value < count as f64 && value == f64::from(value as u32);
        match self.kind {
            // Only resistors are unbounded, and all the open ones are alike.
            Kind::Real { min, max, .. } if value >= min && value <= max => {
                Ok(if value > OPEN && max == f64::INFINITY { OPEN } else { value })
            }
            Kind::Boolean if is_code(2) => Ok(value),
            Kind::Choice(names) if is_code(names.len()) => Ok(value),
            _ => Err(self.refusal(value, "")),
        }
    }

    /// As [`Variable::accept`], where an optional variable also takes [`NOT_GIVEN`].
    pub fn accept_or_unset(&self, value: f64) -> Result<Option<f64>> {
        match self.is_optional() {
            true if value == NOT_GIVEN => Ok(None),
            true => self
                .accept(value)
                .map(Some)
                .map_err(|_| self.refusal(value, ", or exactly -1 for the default")),
            false => self.accept(value).map(Some),
        }
    }

    /// The nearest code that is allowed. A Boolean is on above a half, and NaN stays.
    pub fn nearest(&self, value: f64) -> f64 {
        match self.kind {
            Kind::Real { min, max, .. } => value.clamp(min, max),
            _ if value.is_nan() => value,
            Kind::Boolean => f64::from(value > 0.5),
            Kind::Choice(names) => value.round().clamp(0.0, (names.len() - 1) as f64),
        }
    }

    #[cold]
    fn refusal(&self, value: f64, also_allowed: &str) -> Error {
        let (name, value, allowed) = (self.name, plain(value), self.allowed());
        error!(InvalidValue, "{name} = {value} is not allowed: it must be {allowed}{also_allowed}")
    }

    fn allowed(&self) -> String {
        match self.kind {
            Kind::Real { min, max, .. } if max.is_infinite() => {
                format!("{} Ohm or more, or open", plain(min))
            }
            Kind::Real { unit: Unit::One, min, max } => format!("from {} to {}", plain(min), plain(max)),
            Kind::Real { unit, min, max } => {
                format!("from {} to {} {}", plain(min), plain(max), unit.symbol())
            }
            Kind::Boolean => "true or false".into(),
            Kind::Choice(names) => {
                let codes: Vec<_> =
                    names.iter().enumerate().map(|(code, name)| format!("{code} {name}")).collect();
                format!("one of {}", codes.join(", "))
            }
        }
    }

    /// Reads the code from text: a quantity, a choice's name, or true or false.
    pub fn parse(&self, text: &str) -> Result<f64> {
        let position = |names: &[&str]| names.iter().position(|name| name.eq_ignore_ascii_case(text.trim()));
        match self.kind {
            Kind::Real { unit, .. } => quantity::parse(self.name, text, unit),
            Kind::Boolean => {
                let place = position(&["false", "true", "no", "yes", "0", "1", "low", "high"]);
                let name = self.name;
                ensure!(
                    place.is_some(),
                    InvalidValue,
                    "{name} = {text:?} is not allowed: it must be true or false"
                );
                Ok((place.unwrap_or(0) % 2) as f64)
            }
            Kind::Choice(names) => {
                position(names).map(|place| place as f64).ok_or_else(|| unknown_name(self.name, text, names))
            }
        }
    }
}

fn plain(x: f64) -> String {
    if x == 0.0 || (1e-3..1e7).contains(&x.abs()) { format!("{x}") } else { format!("{x:e}") }
}
