//! The charger's outputs that are choices. Their order is their code in the FMU.

use serde::{Deserialize, Serialize};

macro_rules! named {
    ($(#[$doc:meta])* $type:ident { $($variant:ident $name:literal),* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
        pub enum $type { $($variant),* }

        impl $type {
            pub const NAMES: &[&str] = &[$($name),*];

            pub fn name(self) -> &'static str {
                Self::NAMES[self as usize]
            }
        }
    };
}

named! {
    /// In order of priority: the first that applies is the state.
    State {
        Off "off", Overvoltage "overvoltage", Sleep "sleep", Disabled "disabled", Starting "starting",
        IsetFault "iset_fault", TimerFault "timer_fault", ThermalShutdown "thermal_shutdown",
        Suspended "suspended", NoBattery "no_battery", Detect "detect", Done "done", OutShort "out_short",
        Precharge "precharge", FastCharge "fast_charge"
    }
}

named! {
    Limit {
        None "none", Current "current", Voltage "voltage", Usb "usb", Dpm "dpm", Dropout "dropout",
        Thermal "thermal", Clamp "clamp"
    }
}

named! {
    Zone { Normal "normal", Cool "cool", Cold "cold", Warm "warm", Hot "hot", Ttdm "ttdm" }
}
