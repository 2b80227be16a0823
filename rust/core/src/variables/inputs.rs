//! What happens to the board.

use super::{Iset2, RESISTOR};
use crate::base::larger;
use crate::base::quantity::{OPEN, Unit::*};
use crate::base::variable::Kind::{self, Boolean};
use crate::base::variable::{Table, real, stored_by_name, table};

const TEMPERATURE: Kind = real(Celsius, -100.0, 300.0);

table! {
    /// Any of these may change during a run.
    Inputs {
        0 Input v_source: f64 = 5.0, real(Volt, 0.0, 1e3), "Unloaded voltage of the source";
        1 Input r_source: f64 = 0.0, real(Ohm, 0.0, 1e6), "Resistance of the source and its cable";
        2 Input i_source_max: f64 = 10.0, real(Ampere, 0.0, 1e3), "Current limit of the source";
        3 Input i_load: f64 = 0.0, real(Ampere, 0.0, 1e3), "Constant-current part of the system's load";
        4 Input p_load: f64 = 0.0, real(Watt, 0.0, 1e3), "Constant-power part of the system's load";
        5 Input r_load: f64 = OPEN, RESISTOR, "Resistive part of the system's load";
        6 Input temp_ambient: f64 = 25.0, TEMPERATURE, "Temperature of the air";
        7 Input battery_present: bool = true, Boolean, "The pack, with its thermistor, is plugged in";
        8 Input ts_forced: bool = false, Boolean, "A host drives TS to v_ts_forced", needs Ts;
        9 Input v_ts_forced: f64 = 0.0, real(Volt, 0.0, 1e3), "Voltage that a host drives TS to", needs Ts;
        10 Input bat_en: bool = false, Boolean, "Level of BAT_EN; high disables the charger", needs BatEn;
        11 Input asi: bool = false, Boolean, "Level of ASI", needs AutoStart;
        12 Input v_battery_ext: f64 = 3.6, real(Volt, 0.0, 1e3), "Voltage of the external battery behind its resistance";
        13 Input r_battery_ext: f64 = 0.1, real(Ohm, 0.0, 1e6), "Series resistance of the external battery";
        14 Input temp_battery_ext: f64 = 25.0, TEMPERATURE, "Temperature of the external battery";
        15 Input iset2: Iset2 = Iset2::Low, Iset2::KIND, "Level of ISET2: adaptor, USB 100 mA or USB 500 mA", needs Iset2;
        16 Tunable r_iset: f64 = 1e3, RESISTOR, "Resistor on ISET, which sets the fast-charge current";
        17 Tunable r_preterm: f64 = OPEN, RESISTOR, "Resistor on PRE-TERM, which sets pre-charge and termination", needs PreTerm;
    }
}
stored_by_name!(Inputs);

/// How fast each input changes, per second.
#[derive(Debug, Clone, Copy, Default)]
pub struct Slopes([f64; Inputs::VARIABLES.len()]);

impl Slopes {
    #[inline]
    pub fn set(&mut self, reference: u32, slope: f64) {
        self.0[reference as usize] = slope;
    }

    pub fn moves_several(&self) -> bool {
        self.0.iter().filter(|slope| **slope != 0.0).count() > 1
    }

    /// `inputs`, `time` later.
    pub fn applied_to(&self, inputs: &Inputs, time: f64) -> Inputs {
        let mut later = *inputs;
        for (variable, &slope) in Inputs::VARIABLES.iter().zip(&self.0).filter(|(_, slope)| **slope != 0.0) {
            if let (Kind::Real { min, .. }, Some(value)) = (variable.kind, inputs.get(variable.reference)) {
                later.put(variable.reference, Some(larger(value + slope * time, min)));
            }
        }
        later
    }
}
