//! A cell ready to evaluate: the one face that every kind shows to the circuit.

use super::ecm::EcmModel;
use super::spme::SpmeModel;
use super::{Cell, Chemistry, Heat};
use crate::board::Store;
use crate::shape::{Any, Fit, Layout, Shape};
use crate::solver::Linear;
use crate::variables::{INHERIT, Parameters};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};

/// The error that a step may leave in one of the cell's voltages.
pub const VOLTAGE_TOLERANCE: f64 = 2e-5;

#[derive(Debug, Clone)]
enum Kind {
    External,
    Ecm(EcmModel),
    Spme(Box<SpmeModel>),
}

#[derive(Debug, Clone)]
pub struct CellModel {
    kind: Kind,
    /// State of charge for each Ah; 0 for an external cell.
    pub soc_per_charge: f64,
    pub heat: Option<Heat>,
    pub lag_count: usize,
    pub fit: Fit,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Conditions {
    pub soc: f64,
    pub temperature: f64,
    /// The piece of the OCV table in use. It is extended straight, so that a step stays smooth.
    pub piece: usize,
    /// Where a search for the current starts.
    pub likely_current: f64,
    pub external: Store,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Response {
    pub v_cell: f64,
    /// In watts.
    pub heat: f64,
    pub surface_soc: f64,
    pub v_anode: f64,
}

impl CellModel {
    pub fn new(cell: &Cell, parameters: &Parameters) -> Result<CellModel> {
        let p = parameters;
        if p.cell_model != 0.0 || cell.chemistry == Chemistry::External {
            return Ok(CellModel {
                kind: Kind::External,
                soc_per_charge: 0.0,
                heat: None,
                lag_count: 0,
                fit: Fit::Any,
            });
        }
        let is_resized = p.capacity != INHERIT && p.capacity != cell.capacity;
        let resized = if is_resized { cell.scaled(p.capacity)? } else { cell.clone() };
        CellModel::plain(&resized.altered(p.capacity_factor, p.resistance_factor))
    }

    /// The cell as it is described; an external one has nothing to model.
    pub fn plain(cell: &Cell) -> Result<CellModel> {
        let (lag_count, soc_per_charge, kind) = match &cell.chemistry {
            Chemistry::External => return Err(Error("an external cell has no voltage of its own".into())),
            Chemistry::Ecm(ecm) => {
                let model = EcmModel::new(ecm, cell.capacity);
                (model.lag_count(), 1.0 / cell.capacity, Kind::Ecm(model))
            }
            Chemistry::Spme(spme) => {
                let model = SpmeModel::new(spme);
                (model.lag_count(), 3600.0 / model.window, Kind::Spme(Box::new(model)))
            }
        };
        let fit = match &cell.chemistry {
            Chemistry::Ecm(ecm) => Fit::of(Layout {
                pairs: ecm.rc.len(),
                leads: ecm.diffusion.len(),
                has_heat: cell.heat.is_some(),
            }),
            _ => Fit::Any,
        };
        Ok(CellModel { kind, soc_per_charge, heat: cell.heat, lag_count, fit })
    }

    #[inline(always)]
    pub fn is_external(&self) -> bool {
        matches!(self.kind, Kind::External)
    }

    pub fn has_anode(&self) -> bool {
        matches!(self.kind, Kind::Spme(_))
    }

    #[inline(always)]
    pub fn table(&self) -> Option<&EcmModel> {
        if let Kind::Ecm(ecm) = &self.kind { Some(ecm) } else { None }
    }

    /// `drive` answers a voltage behind a resistance with the current into it, and may be asked
    /// several times: its last answer stands. `rates` gets the lags' derivatives, unless it is empty.
    #[inline(always)]
    pub fn respond<S: Shape>(
        &self,
        at: &Conditions,
        lags: &[f64],
        rates: &mut [f64],
        mut drive: impl FnMut(Store) -> f64,
    ) -> Response {
        match &self.kind {
            Kind::Ecm(ecm) => ecm.respond::<S>(at, lags, rates, drive),
            _ if S::IS_KNOWN => unreachable!("only an equivalent circuit has a layout"),
            Kind::External => {
                Response { v_cell: at.external.e + at.external.r * drive(at.external), ..Response::default() }
            }
            Kind::Spme(spme) => spme.respond(at, lags, rates, drive),
        }
    }

    /// Describes the lags, with `sense` in volts; returns the voltage's slope against state of charge.
    #[inline(always)]
    pub fn linearise<S: Shape>(&self, at: &Conditions, lags: &[f64], linear: &mut [Linear]) -> f64 {
        match &self.kind {
            Kind::Ecm(ecm) => ecm.linearise::<S>(at, linear),
            Kind::Spme(spme) if !S::IS_KNOWN => spme.linearise(at, lags, linear),
            _ => 0.0,
        }
    }

    pub fn rest_voltage(&self, soc: f64, temperature: f64) -> f64 {
        let lags = vec![0.0; self.lag_count];
        let piece = self.table().map_or(0, |table| table.find_piece(soc, &lags, 0));
        let at = Conditions { soc, temperature, piece, ..Conditions::default() };
        self.respond::<Any>(&at, &lags, &mut [], |_| 0.0).v_cell
    }

    pub fn soc_at(&self, voltage: f64, temperature: f64) -> f64 {
        let (mut low, mut high) = (-1.0, 128.0);
        for _ in 0..64 {
            let middle = 0.5 * (low + high);
            // At 0 V, the point that is about to rise; elsewhere on a flat, its lowest.
            let v = self.rest_voltage(middle, temperature);
            *(if v < voltage || v <= 0.0 { &mut low } else { &mut high }) = middle;
        }
        high
    }
}
