//! Every public name with its unit, range, default and value reference, once.
//!
//! Python, the files, the FMU's accessors, its XML and the reference page all come from these
//! tables. A value reference never changes. Every value is held as an `f64`: a Boolean is 0 or 1,
//! and a choice is its place in the list of names.

use crate::charger::{Limit, State, Zone};
use crate::part::{ChipValues, Feature, Part};
use crate::quantity::{self, OPEN, Unit, Unit::*};
use crate::{Error, Result, ensure, unknown_name};
use serde::{Deserialize, Serialize};

/// Stands for "the value that the part or the cell brings".
pub const INHERIT: f64 = -1.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Real { unit: Unit, min: f64, max: f64 },
    Boolean,
    Choice(&'static [&'static str]),
}

#[derive(Debug)]
pub struct Variable {
    pub name: &'static str,
    pub reference: u32,
    pub kind: Kind,
    pub default: f64,
    /// What a part must have for this variable to leave its default.
    pub needs: Option<Feature>,
    pub description: &'static str,
}

pub(crate) const fn real(unit: Unit, min: f64, max: f64) -> Kind {
    Kind::Real { unit, min, max }
}

const fn any(unit: Unit) -> Kind {
    real(unit, f64::NEG_INFINITY, f64::INFINITY)
}

const RESISTOR: Kind = real(Ohm, 0.0, f64::INFINITY);
const TEMPERATURE: Kind = real(Celsius, -100.0, 300.0);
const FACTOR: Kind = real(One, 0.01, 100.0);
const CELL_VOLTAGE: Kind = real(Volt, 0.0, 10.0);

/// Declares a struct of values together with its table, so that the two cannot drift apart.
macro_rules! variables {
    ($(#[$doc:meta])* $group:ident, $prefix:literal {
        $($reference:literal $name:ident: $kind:expr, $default:expr, $description:literal $(, $needs:ident)?;)*
    }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct $group {
            $(#[doc = $description] pub $name: f64,)*
        }

        impl Default for $group {
            fn default() -> Self {
                Self { $($name: $default,)* }
            }
        }

        impl $group {
            pub const TABLE: &'static [Variable] = &[$(Variable {
                name: concat!($prefix, stringify!($name)),
                reference: $reference,
                kind: $kind,
                default: $default,
                needs: variables!(@needs $($needs)?),
                description: $description,
            },)*];

            /// The values in the order of the table.
            #[inline]
            pub fn values(&self) -> [f64; Self::TABLE.len()] {
                [$(self.$name,)*]
            }

            #[inline]
            pub fn from_values([$($name,)*]: [f64; Self::TABLE.len()]) -> Self {
                Self { $($name,)* }
            }

            #[inline]
            pub fn get(&self, reference: u32) -> Option<f64> {
                match reference {
                    $($reference => Some(self.$name),)*
                    _ => None,
                }
            }

            #[inline]
            pub fn slot(&mut self, reference: u32) -> Option<&mut f64> {
                match reference {
                    $($reference => Some(&mut self.$name),)*
                    _ => None,
                }
            }

            /// The row with this value reference. References within a table are consecutive.
            #[inline]
            pub fn variable(reference: u32) -> Option<&'static Variable> {
                Self::TABLE.get(reference.wrapping_sub(Self::TABLE[0].reference) as usize)
            }

            pub fn named(name: &str) -> Option<&'static Variable> {
                Self::TABLE.iter().find(|variable| variable.name == name)
            }
        }
    };
    (@needs) => { None };
    (@needs $feature:ident) => { Some(Feature::$feature) };
}
pub(crate) use variables;

variables! {
    /// What happens to the board. Any of these may change during a run.
    Inputs, "" {
        0 v_source: real(Volt, 0.0, 1e3), 5.0, "Unloaded voltage of the source";
        1 r_source: real(Ohm, 0.0, 1e6), 0.0, "Resistance of the source and its cable";
        2 i_source_max: real(Ampere, 0.0, 1e3), 10.0, "Current limit of the source";
        3 i_load: real(Ampere, 0.0, 1e3), 0.0, "Constant-current part of the system's load on OUT";
        4 p_load: real(Watt, 0.0, 1e3), 0.0, "Constant-power part of the system's load on OUT";
        5 r_load: RESISTOR, OPEN, "Resistive part of the system's load on OUT";
        6 temp_ambient: TEMPERATURE, 25.0, "Temperature of the air";
        7 battery_present: Kind::Boolean, 1.0, "The pack, with its thermistor, is plugged in";
        8 ts_forced: Kind::Boolean, 0.0, "A host drives TS to v_ts_forced", Ts;
        9 v_ts_forced: real(Volt, 0.0, 1e3), 0.0, "Voltage that a host drives TS to", Ts;
        10 bat_en: Kind::Boolean, 0.0, "Level of BAT_EN; high disables the charger", BatEn;
        11 asi: Kind::Boolean, 0.0, "Level of ASI", AutoStart;
        12 v_battery_ext: real(Volt, 0.0, 1e3), 3.6, "Voltage of the external battery behind its resistance";
        13 r_battery_ext: real(Ohm, 0.0, 1e6), 0.1, "Series resistance of the external battery";
        14 temp_battery_ext: TEMPERATURE, 25.0, "Temperature of the external battery";
        15 iset2: Kind::Choice(&["low", "float", "high"]), 0.0, "Level of ISET2: adaptor, USB 100 mA or USB 500 mA", Iset2;
        16 r_iset: RESISTOR, 1e3, "Resistor on ISET, which sets the fast-charge current";
        17 r_preterm: RESISTOR, OPEN, "Resistor on PRE-TERM, which sets pre-charge and termination", PreTerm;
    }
}

variables! {
    /// What can be measured.
    Outputs, "" {
        100 v_in: any(Volt), 0.0, "Voltage at IN";
        101 i_in: any(Ampere), 0.0, "Current into IN, the chip's own included";
        102 v_out: any(Volt), 0.0, "Voltage at OUT";
        103 i_out: any(Ampere), 0.0, "Current through the pass FET";
        104 i_battery: any(Ampere), 0.0, "Current into the battery; positive when charging";
        105 i_system: any(Ampere), 0.0, "Current into the system's load";
        106 v_cell: any(Volt), 0.0, "Voltage at the cell's own terminals";
        107 soc: any(One), 0.0, "State of charge; below 0 past empty, above 1 past full, 0 for an external battery";
        108 charge: any(AmpereHour), 0.0, "Net charge into the battery so far";
        109 temp_cell: any(Celsius), 0.0, "Temperature of the cell";
        110 temp_junction: any(Celsius), 0.0, "Temperature of the chip's junction";
        111 p_chip: any(Watt), 0.0, "Heat made in the chip";
        112 v_iset: any(Volt), 0.0, "Voltage at ISET, a monitor of i_out";
        113 v_ts: any(Volt), 0.0, "Voltage at TS";
        114 timer: any(Second), 0.0, "Count of the present phase's safety timer";
        115 chg: Kind::Boolean, 0.0, "CHG pulls low: its LED is lit";
        116 pg: Kind::Boolean, 0.0, "PG pulls low: its LED is lit";
        117 aso: Kind::Boolean, 0.0, "ASO is high";
        118 state: Kind::Choice(State::NAMES), 0.0, "What the charger is doing";
        119 limit: Kind::Choice(Limit::NAMES), 0.0, "What holds the current where it is";
        120 ts_zone: Kind::Choice(Zone::NAMES), 0.0, "Zone of the TS comparators";
        121 v_anode: any(Volt), 0.0, "Anode potential against lithium at the separator; lithium plates below 0 V. Always 0 unless the cell is electrochemical";
        122 temp_board: any(Celsius), 0.0, "Temperature of the board under the chip";
        123 protector_state: Kind::Choice(&["normal", "undervoltage", "overvoltage"]), 0.0, "Which trip of the pack's protector holds";
    }
}

variables! {
    /// What is fixed for a run.
    Parameters, "" {
        200 part: Kind::Choice(Part::NAMES), 0.0, "The charger";
        201 ts: Kind::Choice(&["ntc", "ntc_board", "resistor", "open"]), 0.0, "What is on TS: a 103AT in the pack, a 103AT at ambient, r_ts, or nothing", Ts;
        202 r_ts: RESISTOR, 1e4, "The fixed resistor on TS, if ts chooses it", Ts;
        203 r_ts_parallel: RESISTOR, OPEN, "A resistor on the board from TS to ground", Ts;
        204 c_out: real(Farad, 1e-15, 1e4), 2.2e-6, "Capacitor on OUT";
        205 r_wire: real(Ohm, 0.0, 1e6), 0.0, "Resistance between OUT and the pack";
        206 theta_ja: real(KelvinPerWatt, 1e-3, 1e5), INHERIT, "Thermal resistance from junction to air; -1 is the part's";
        207 tau_board: real(Second, 1e-6, 1e12), 120.0, "Thermal time constant of the board";
        208 v_load_min: real(Volt, 1e-3, 100.0), 2.0, "Below this, i_load and p_load act as a resistor";
        209 board_coupling: real(One, 0.0, 1.0), 0.0, "Share of the board's temperature rise that reaches the cell";
        210 cell_model: Kind::Choice(&["exported", "external"]), 0.0, "The design's own cell, or the external battery's inputs";
        211 capacity: real(AmpereHour, 1e-6, 1e5), INHERIT, "Scales the cell to this capacity; -1 is the cell's own";
        212 soc_start: real(One, 0.0, 1.0), 0.05, "State of charge at the start";
        213 v_cell_start: CELL_VOLTAGE, INHERIT, "Rest voltage at the start, in place of soc_start; -1 uses soc_start";
        214 protector: Kind::Boolean, 0.0, "The pack has a protection circuit";
        215 protector_v_under: CELL_VOLTAGE, 2.4, "Below this the protector blocks discharge";
        216 protector_t_under: real(Second, 1e-3, 1e6), 0.04, "Delay of the undervoltage trip";
        217 protector_v_under_release: CELL_VOLTAGE, 3.0, "Above this the undervoltage trip ends without a charger";
        218 protector_v_over: CELL_VOLTAGE, 4.3, "Above this the protector blocks charge";
        219 protector_t_over: real(Second, 1e-3, 1e6), 0.08, "Delay of the overvoltage trip";
        220 protector_v_over_release: CELL_VOLTAGE, 4.1, "Below this the overvoltage trip ends without a load";
        221 protector_v_diode: real(Volt, 0.0, 2.0), 0.7, "Drop across the body diode of an open FET";
        222 r_iset_factor: FACTOR, 1.0, "True value of r_iset over its nominal one";
        223 r_preterm_factor: FACTOR, 1.0, "True value of r_preterm over its nominal one";
        224 r_ts_factor: FACTOR, 1.0, "True value of r_ts over its nominal one";
        225 r_ts_parallel_factor: FACTOR, 1.0, "True value of r_ts_parallel over its nominal one";
        226 ntc_factor: FACTOR, 1.0, "The thermistor's resistance at 25 degC over its nominal one";
        227 ntc_beta_factor: real(One, 0.1, 2.0), 1.0, "The thermistor's B constant over its nominal one";
        228 capacity_factor: FACTOR, 1.0, "The cell's true capacity over its nominal one";
        229 resistance_factor: FACTOR, 1.0, "The cell's true resistances over their nominal ones";
    }
}

/// A set of inputs, one bit for each value reference.
pub(crate) const fn input_set(names: &[&str]) -> u32 {
    let (mut set, mut k) = (0_u32, 0);
    while k < names.len() * Inputs::TABLE.len() {
        let (name, row) = (names[k / Inputs::TABLE.len()], &Inputs::TABLE[k % Inputs::TABLE.len()]);
        if name.eq_ignore_ascii_case(row.name) {
            set |= 1 << row.reference;
        }
        k += 1;
    }
    assert!(set.count_ones() as usize == names.len());
    set
}

/// Every variable: inputs, outputs, parameters, then the chip's values.
pub fn all() -> impl Iterator<Item = &'static Variable> {
    [Inputs::TABLE, Outputs::TABLE, Parameters::TABLE, ChipValues::TABLE].into_iter().flatten()
}

#[inline]
pub fn by_reference(reference: u32) -> Option<&'static Variable> {
    Inputs::variable(reference)
        .or_else(|| Outputs::variable(reference))
        .or_else(|| Parameters::variable(reference))
        .or_else(|| ChipValues::variable(reference))
}

pub fn by_name(name: &str) -> Result<&'static Variable> {
    all()
        .find(|variable| variable.name == name)
        .ok_or_else(|| unknown_name("variable", name, all().map(|variable| variable.name)))
}

pub fn input(name: &str) -> Result<&'static Variable> {
    Inputs::named(name).ok_or_else(|| unknown_name("input", name, Inputs::TABLE.iter().map(|row| row.name)))
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Input,
    /// Part of the design, and also free to change during a run.
    Tunable,
    Fixed,
    Output,
}

impl Variable {
    #[inline]
    pub fn role(&self) -> Role {
        match self.reference {
            16 | 17 => Role::Tunable,
            ..100 => Role::Input,
            100..200 => Role::Output,
            _ => Role::Fixed,
        }
    }

    /// The value as it is stored, or why it is not allowed.
    #[inline(always)]
    pub fn accept(&self, value: f64) -> Result<f64> {
        let is_code = |count: usize| value >= 0.0 && value < count as f64 && value == f64::from(value as u32);
        match self.kind {
            // Only resistors are unbounded, and all the open ones are alike.
            Kind::Real { min, max, .. } if value >= min && value <= max => {
                Ok(if value > OPEN && max == f64::INFINITY { OPEN } else { value })
            }
            Kind::Real { .. } if value == INHERIT && self.default == INHERIT => Ok(value),
            Kind::Boolean if is_code(2) => Ok(value),
            Kind::Choice(names) if is_code(names.len()) => Ok(value),
            _ => Err(self.refusal(value)),
        }
    }

    #[cold]
    pub fn refusal(&self, value: f64) -> Error {
        let plain = |x: f64| {
            if x == 0.0 || (1e-3..1e7).contains(&x.abs()) { format!("{x}") } else { format!("{x:e}") }
        };
        let allowed = match self.kind {
            Kind::Real { max, .. } if max.is_infinite() => "0 Ohm or more, or open".into(),
            Kind::Real { unit: One, min, max } => format!("from {} to {}", plain(min), plain(max)),
            Kind::Real { unit, min, max } => {
                format!("from {} to {} {}", plain(min), plain(max), unit.symbol())
            }
            Kind::Boolean => "true or false".into(),
            Kind::Choice(names) => format!("one of {}", code_table(names)),
        };
        Error(format!("{} = {} is not allowed: it must be {allowed}", self.name, plain(value)))
    }

    /// Reads the value from text: a quantity, a choice's name, or true or false.
    pub fn parse(&self, text: &str) -> Result<f64> {
        let position = |names: &[&str]| names.iter().position(|name| name.eq_ignore_ascii_case(text.trim()));
        match self.kind {
            Kind::Real { unit, .. } => parse_quantity(self.name, text, unit),
            Kind::Boolean => position(&["false", "true", "no", "yes", "0", "1", "low", "high"])
                .map(|place| (place % 2) as f64)
                .ok_or_else(|| {
                    Error(format!("{} = {text:?} is not allowed: it must be true or false", self.name))
                }),
            Kind::Choice(names) => position(names)
                .map(|place| place as f64)
                .ok_or_else(|| unknown_name(self.name, text, names.iter().copied())),
        }
    }

    /// Refuses a value other than the default where `part` lacks the pin.
    #[inline(always)]
    pub fn check_pin(&self, part: Part, value: f64) -> Result<()> {
        if let Some(feature) = self.needs {
            ensure!(
                value == self.default || part.has(feature),
                "{} cannot be set on the {}, which has no {}; leave it at its default",
                self.name,
                part.name(),
                feature.description()
            );
        }
        Ok(())
    }
}

/// [`quantity::parse`], with an error that names the field.
pub fn parse_quantity(name: &str, text: &str, unit: Unit) -> Result<f64> {
    quantity::parse(text, unit).map_err(|cause| Error(format!("{name} = {text:?} cannot be read: {cause}")))
}

/// `0 low, 1 float, 2 high`.
pub fn code_table(names: &[&str]) -> String {
    names.iter().enumerate().map(|(code, name)| format!("{code} {name}")).collect::<Vec<_>>().join(", ")
}
