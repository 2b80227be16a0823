//! Cells as users describe them, and the pack around them.

mod ecm;
mod model;
mod particle;
mod protector;
mod replay;
mod response;
mod scale;
mod spme;
mod table;
mod trust;

use crate::base::{KELVIN, exp};
use crate::{Result, ensure};
pub use ecm::Ecm;
pub(crate) use model::CellModel;
pub use particle::Electrode;
pub use protector::Protector;
pub use replay::{lag_response, replay};
pub(crate) use response::{Conditions, Response};
use serde::{Deserialize, Serialize};
pub use spme::{Electrolyte, Spme};
use std::sync::Arc;
pub use table::Table;
pub use trust::{Coverage, Trust, Usage};

const GAS_CONSTANT: f64 = 8.314_462_618;
const FARADAY: f64 = 96_485.332_12;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Cell {
    /// In Ah.
    pub capacity: f64,
    /// The rated charge voltage.
    pub v_max: f64,
    pub c_rate_max: f64,
    /// Where the figures come from, and the range in which they were checked.
    pub origin: Arc<str>,
    /// Without it the cell is at the temperature of its surroundings.
    pub heat: Option<Heat>,
    pub chemistry: Chemistry,
    /// The share of the capacity that is lost in 30 days.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub self_discharge: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trust: Option<Trust>,
}

fn is_zero(value: &f64) -> bool {
    *value == 0.0
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Heat {
    /// In J/K.
    pub heat_capacity: f64,
    /// To the surroundings, in K/W.
    pub r_thermal: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Chemistry {
    External,
    Ecm(Ecm),
    Spme(Box<Spme>),
}

/// Refuses a value outside `min..=max`, and NaN.
fn check(name: &str, value: f64, min: f64, max: f64) -> Result<()> {
    ensure!(
        (min..=max).contains(&value),
        InvalidValue,
        "{name} = {value} is not allowed: it must be from {min:?} to {max:?}"
    );
    Ok(())
}

/// How much faster a process runs at `temperature` than at `reference`, as a function of its activation energy.
#[inline(always)]
fn arrhenius(temperature: f64, reference: f64) -> impl Fn(f64) -> f64 {
    // No cell's parameters mean anything outside this range, and the factor would overflow.
    let kelvin = temperature.clamp(-60.0, 150.0) + KELVIN;
    let exponent = (kelvin - reference - KELVIN) / (kelvin * (reference + KELVIN) * GAS_CONSTANT);
    move |energy| if energy == 0.0 { 1.0 } else { exp(energy * exponent) }
}

impl Cell {
    pub fn new(capacity: f64, chemistry: Chemistry) -> Cell {
        Cell {
            capacity,
            v_max: 4.2,
            c_rate_max: 1.0,
            origin: "".into(),
            heat: None,
            chemistry,
            self_discharge: 0.0,
            trust: None,
        }
    }

    pub fn validate(&self) -> Result<()> {
        check("capacity", self.capacity, 1e-8, 1e7)?;
        check("v_max", self.v_max, 0.1, 10.0)?;
        check("c_rate_max", self.c_rate_max, 1e-3, 1e3)?;
        check("self_discharge", self.self_discharge, 0.0, 1.0)?;
        if let Some(heat) = self.heat {
            check("heat_capacity", heat.heat_capacity, 1e-9, 1e12)?;
            check("r_thermal", heat.r_thermal, 1e-9, 1e9)?;
        }
        self.trust.as_ref().map_or(Ok(()), Trust::validate)?;
        match &self.chemistry {
            Chemistry::External => Ok(()),
            Chemistry::Ecm(ecm) => ecm.validate(),
            Chemistry::Spme(spme) => spme.validate(),
        }
    }

    /// A copy that does not share this cell's OCV table.
    pub(crate) fn detached(&self) -> Cell {
        let mut cell = Cell { origin: "".into(), ..self.clone() };
        if let Chemistry::Ecm(ecm) = &mut cell.chemistry {
            ecm.ocv = ecm.ocv.to_vec().into();
        }
        cell
    }

    /// The same chemistry and shape at another capacity.
    pub fn scaled(&self, capacity: f64) -> Result<Cell> {
        check("capacity", capacity, 1e-6, 1e5)?;
        let size = capacity / self.capacity;
        let mut cell = self.altered(size, 1.0 / size);
        cell.capacity = capacity;
        cell.heat = self.heat.map(|heat| Heat {
            heat_capacity: heat.heat_capacity * size,
            r_thermal: heat.r_thermal / size.powf(2.0 / 3.0),
        });
        Ok(cell)
    }

    /// The cell with these shares of its capacity lost and of its resistance gained.
    pub fn aged(&self, capacity_loss: f64, resistance_gain: f64) -> Result<Cell> {
        check("capacity_loss", capacity_loss, 0.0, 0.99)?;
        check("resistance_gain", resistance_gain, 0.0, 99.0)?;
        let is_modelled = self.chemistry != Chemistry::External;
        ensure!(is_modelled, InvalidValue, "an external cell cannot be aged: change r_battery_ext instead");
        Ok(self.altered(1.0 - capacity_loss, 1.0 + resistance_gain))
    }

    pub fn with_resistance(&self, factor: f64) -> Result<Cell> {
        check("the factor on the resistance", factor, 0.01, 100.0)?;
        Ok(self.altered(1.0, factor))
    }

    /// The cell with its capacity and its resistances multiplied, and its time constants kept.
    fn altered(&self, capacity: f64, resistance: f64) -> Cell {
        let mut cell = self.clone();
        cell.capacity *= capacity;
        match &mut cell.chemistry {
            Chemistry::External => {}
            Chemistry::Ecm(ecm) => ecm.alter(capacity, resistance),
            Chemistry::Spme(spme) => {
                spme.area *= capacity;
                spme.overpotential_factor *= capacity * resistance;
            }
        }
        cell
    }

    /// The rest voltage at `soc` and 25 °C.
    pub fn ocv(&self, soc: f64) -> Result<f64> {
        check("soc", soc, -10.0, 10.0)?;
        Ok(CellModel::plain(self)?.rest_voltage(soc, 25.0))
    }

    /// The state of charge at which the cell rests at `voltage` and 25 °C.
    pub fn soc_at(&self, voltage: f64) -> Result<f64> {
        check("v_cell", voltage, 0.0, 10.0)?;
        Ok(CellModel::plain(self)?.soc_at(voltage, 25.0))
    }
}
