//! The five parts: what each has, and its datasheet's figures.

mod table;

use crate::variables::{INHERIT, Variable};
use crate::{Result, unknown_name};
use std::sync::LazyLock;
pub use table::ChipValues;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Bq24040,
    Bq24041,
    Bq24045,
    Bq21040,
    Sn2040,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Feature {
    PreTerm,
    Iset2,
    Ts,
    /// The cool and warm zones of TS.
    Jeita,
    /// Termination, refresh, the safety timers and battery detect.
    Termination,
    Pg,
    BatEn,
    AutoStart,
}

/// Where a figure comes from. "Borrowed" is from the BQ24040.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Basis {
    Table,
    Noted(&'static str),
}

#[derive(Debug, Clone, Copy)]
pub struct Figure {
    pub min: Option<f64>,
    pub typ: f64,
    pub max: Option<f64>,
    pub basis: Basis,
}

impl Feature {
    pub const ALL: [Feature; 8] = {
        use Feature::*;
        [PreTerm, Iset2, Ts, Jeita, Termination, Pg, BatEn, AutoStart]
    };

    pub fn description(self) -> &'static str {
        [
            "PRE-TERM pin",
            "ISET2 pin",
            "TS pin",
            "JEITA zones",
            "termination",
            "PG pin",
            "BAT_EN pin",
            "ASI pin",
        ][self as usize]
    }
}

impl Part {
    pub const ALL: [Part; 5] = [Part::Bq24040, Part::Bq24041, Part::Bq24045, Part::Bq21040, Part::Sn2040];
    pub const NAMES: &[&str] = &["BQ24040", "BQ24041", "BQ24045", "BQ21040", "SN2040"];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// Any letter case, with or without the ordering suffix for package and reel.
    pub fn parse(text: &str) -> Result<Part> {
        let upper = text.trim().to_uppercase();
        let is_ordered_as = |part: &Part| {
            upper.strip_prefix(part.name()).is_some_and(|suffix| {
                suffix.is_empty()
                    || ["DSQ", "DBV"].iter().any(|code| suffix.trim_start_matches('-').starts_with(code))
            })
        };
        Self::ALL
            .into_iter()
            .find(is_ordered_as)
            .ok_or_else(|| unknown_name("part", text, Self::NAMES.iter().copied()))
    }

    #[inline]
    pub fn has(self, feature: Feature) -> bool {
        match feature {
            Feature::PreTerm | Feature::Jeita => !matches!(self, Part::Bq24041 | Part::Bq21040),
            Feature::Iset2 | Feature::Pg => self != Part::Bq21040,
            Feature::Ts | Feature::Termination => self != Part::Bq24041,
            Feature::BatEn | Feature::AutoStart => self == Part::Bq24041,
        }
    }

    /// The largest recommended charge current.
    pub fn rated_current(self) -> f64 {
        if self == Part::Bq21040 { 0.8 } else { 1.0 }
    }

    /// The largest `r_iset` of the top and the middle band of K: 540 A·Ω over the band's lowest current.
    pub fn iset_band_edges(self) -> [f64; 2] {
        [if self == Part::Bq21040 { 9_000.0 } else { 10_800.0 }, 21_600.0]
    }

    /// The datasheet's figure for a row of [`ChipValues`], if this part has it.
    pub fn figure(self, variable: &Variable) -> Option<Figure> {
        let row = variable.reference.checked_sub(ChipValues::TABLE[0].reference)?;
        let entries = table::ENTRIES.get(row as usize)?;
        let &(_, min, typ, max, basis) = entries.iter().find(|entry| entry.0 & (1 << self as u8) != 0)?;
        let stated = |limit: f64| Some(limit).filter(|limit| !limit.is_nan());
        Some(Figure { min: stated(min), typ, max: stated(max), basis })
    }

    /// The typical values, with -1 for those that the part lacks.
    pub(crate) fn typical(self) -> &'static ChipValues {
        static TYPICAL: LazyLock<[ChipValues; 5]> = LazyLock::new(|| {
            Part::ALL.map(|part| {
                ChipValues::from_values(std::array::from_fn(|row| {
                    part.figure(&ChipValues::TABLE[row]).map_or(INHERIT, |figure| figure.typ)
                }))
            })
        });
        &TYPICAL[self as usize]
    }
}
