//! The datasheets' figures (TI SLUS941H for BQ2404x, and those of BQ21040 and SN2040), as data.
//!
//! A row is `reference name: range of an override, meaning, [(parts, min, typ, max, basis)]`.

use super::Basis::{self, Noted, Table};
use crate::quantity::Unit::*;
use crate::variables::{INHERIT, Kind, Variable, real, variables};
use serde::{Deserialize, Serialize};

// Sets of parts, one bit each in the order of `Part`.
const P40: u8 = 1;
const P41: u8 = 2;
const P45: u8 = 4;
const P21: u8 = 8;
const SN: u8 = 16;
const JEITA: u8 = P40 | P45 | SN;
const TS: u8 = JEITA | P21;
const WSON: u8 = JEITA | P41;
const ALL: u8 = TS | P41;

/// The datasheet states no such limit.
const NONE: f64 = f64::NAN;
const BORROWED: Basis = Noted("borrowed");
const SCOPE: Basis = Noted("model-read from scope captures");

const VOLTS: Kind = real(Volt, 0.0, 100.0);
const AMPS: Kind = real(Ampere, 0.0, 100.0);
const OHMS: Kind = real(Ohm, 0.0, 1e6);
const GAIN: Kind = real(AmpereOhm, 1e-3, 1e6);
const SHARE: Kind = real(Percent, 0.0, 100.0);
const SLOPE: Kind = real(OhmPerPercent, 1e-3, 1e6);
const HEAT: Kind = real(Celsius, 0.0, 1e4);
const KELVINS: Kind = real(Kelvin, 0.0, 1e3);
const THETA: Kind = real(KelvinPerWatt, 1e-3, 1e5);
const DELAY: Kind = real(Second, 0.0, 1e9);
const PERIOD: Kind = real(Second, 1e-3, 1e12);

type Entry = (u8, f64, f64, f64, Basis);

macro_rules! chip {
    ($($reference:literal $name:ident: $kind:expr, $description:literal, $entries:expr;)*) => {
        variables! {
            /// The chip's own values. In a design, -1 stands for the part's typical one.
            ChipValues, "chip." { $($reference $name: $kind, INHERIT, $description;)* }
        }

        pub(super) const ENTRIES: [&[Entry]; ChipValues::TABLE.len()] = [$(&$entries,)*];
    };
}

chip! {
    1000 v_uvlo: VOLTS, "Rising IN voltage at which the chip comes alive",
        [(ALL, 3.15, 3.3, 3.45, Table)];
    1001 v_uvlo_hys: VOLTS, "How far below v_uvlo the chip dies again",
        [(ALL, 0.175, 0.227, 0.28, Table)];
    1002 v_in_dt: VOLTS, "Margin of IN over OUT that wakes the chip",
        [(ALL, 0.03, 0.08, 0.145, Table)];
    1003 v_in_dt_hys: VOLTS, "How far below v_in_dt the chip falls asleep",
        [(ALL, NONE, 0.031, NONE, Table)];
    1004 v_ovp: VOLTS, "Rising IN voltage that counts as overvoltage",
        [(TS, 6.5, 6.65, 6.8, Table), (P41, 6.9, 7.1, 7.3, Table)];
    1005 v_ovp_hys: VOLTS, "How far below v_ovp an overvoltage ends",
        [(ALL, NONE, 0.095, NONE, Table)];
    1006 v_dpm_adaptor: VOLTS, "IN voltage that the charger defends in adaptor mode",
        [(ALL, 4.24, 4.3, 4.46, Table)];
    1007 v_dpm_usb: VOLTS, "IN voltage that the charger defends in the USB modes",
        [(WSON, 4.34, 4.4, 4.46, Table)];
    1008 i_usb100: AMPS, "Ceiling on i_in with ISET2 floating",
        [(WSON, 0.085, 0.092, 0.1, Table)];
    1009 i_usb500: AMPS, "Ceiling on i_in with ISET2 high",
        [(JEITA, 0.43, 0.462, 0.5, Table), (P41, 0.35, 0.386, 0.42, Table)];
    1010 r_iset_short: OHMS, "Largest ISET resistor that is taken for a short",
        [(WSON, 280.0, 340.0, 500.0, Noted("typ from the prose")), (P21, 280.0, 340.0, 500.0, Noted("typ from the prose, min borrowed"))];
    1011 i_iset_short_min: AMPS, "Least i_out at which an ISET short is noticed",
        [(ALL, NONE, 0.08, 0.09, Noted("typ from the prose"))];
    1012 i_clamp: AMPS, "Ceiling on i_out whatever ISET asks for",
        [(ALL, 1.05, 1.225, 1.4, Noted("typ assumed midway"))];
    1013 v_out_short: VOLTS, "Falling OUT voltage that is taken for a short",
        [(ALL, 0.75, 0.8, 0.85, Table)];
    1014 v_out_short_hys: VOLTS, "How far above v_out_short a short ends",
        [(ALL, NONE, 0.077, NONE, Table)];
    1015 i_out_short: AMPS, "Current that feeds a shorted OUT",
        [(ALL, 0.01, 0.015, 0.02, Table)];
    1016 i_leak_off: AMPS, "Drain on OUT while the input is not good",
        [(ALL, NONE, 1e-6, 1e-6, Noted("typ assumed at max"))];
    1017 i_leak_done: AMPS, "Drain on OUT while the input is good and the FET is off",
        [(ALL, NONE, 6e-6, 6e-6, Noted("typ assumed at max"))];
    1018 i_standby: AMPS, "The chip's own current when disabled, asleep or in overvoltage",
        [(ALL, NONE, 0.000125, 0.000125, Noted("stated for a disabled chip; typ and the other states assumed"))];
    1019 i_cc: AMPS, "The chip's own current when enabled",
        [(WSON, NONE, 0.0008, 0.001, Table), (P21, NONE, 0.0008, 0.001, Noted("typ borrowed"))];
    1020 v_reg: VOLTS, "Voltage that OUT is regulated to",
        [(P40 | P21 | SN, 4.16, 4.2, 4.23, Table), (P41, 4.16, 4.2, 4.23, Noted("limits borrowed")), (P45, 4.3, 4.35, 4.4, Table)];
    1021 v_reg_warm: VOLTS, "Voltage that OUT is regulated to in the warm zone",
        [(P40 | SN, 4.02, 4.06, 4.1, Table), (P45, 4.16, 4.2, 4.23, Table)];
    1022 r_dropout: real(Ohm, 1e-6, 1e3), "Resistance of the fully conducting pass FET",
        [(WSON, NONE, 0.65, 1.0, Table), (P21, NONE, 0.65, 1.1, Table)];
    1023 k_iset: GAIN, "Product of fast current and r_iset, top band",
        [(P40 | P41 | SN, 510.0, 540.0, 570.0, Table), (P45, 510.0, 560.0, 585.0, Table), (P21, 490.0, 540.0, 590.0, Table)];
    1024 k_iset_mid: GAIN, "Product of fast current and r_iset, from 25 mA to the top band",
        [(P40 | P41 | SN, 480.0, 527.0, 600.0, Table), (P45, 480.0, 557.0, 596.0, Table), (P21, 470.0, 527.0, 605.0, Table)];
    1025 k_iset_low: GAIN, "Product of fast current and r_iset, under 25 mA",
        [(P40 | P41 | SN, 350.0, 520.0, 680.0, Table), (P45, 350.0, 555.0, 680.0, Table), (P21, 340.0, 520.0, 685.0, Table)];
    1026 v_lowv: VOLTS, "OUT voltage between pre-charge and fast charge",
        [(ALL, 2.4, 2.5, 2.6, Table)];
    1027 pct_precharge: SHARE, "Pre-charge share of the fast current with PRE-TERM open",
        [(ALL, 18.0, 20.0, 22.0, Table)];
    1028 k_precharge: SLOPE, "r_preterm for each percent of pre-charge, from 2 kOhm",
        [(JEITA, 90.0, 100.0, 110.0, Table)];
    1029 k_precharge_low: SLOPE, "r_preterm for each percent of pre-charge, under 2 kOhm",
        [(JEITA, 84.0, 100.0, 117.0, Table)];
    1030 pct_term: SHARE, "Termination share of the fast current with PRE-TERM open",
        [(TS, 9.0, 10.0, 11.0, Table), (P41, 9.0, 10.0, 11.0, Noted("typ from the prose, limits borrowed"))];
    1031 k_term: SLOPE, "r_preterm for each percent of termination, from 2 kOhm",
        [(JEITA, 182.0, 200.0, 216.0, Table)];
    1032 k_term_low: SLOPE, "r_preterm for each percent of termination, under 2 kOhm",
        [(JEITA, 174.0, 199.0, 224.0, Table)];
    1033 i_preterm: real(Ampere, 1e-9, 1.0), "Current out of PRE-TERM",
        [(JEITA, 7.1e-5, 7.5e-5, 8.1e-5, Table), (P21, 7.1e-5, 7.5e-5, 8.1e-5, BORROWED)];
    1034 i_preterm_start: AMPS, "Current out of PRE-TERM early in a cycle",
        [(JEITA, 8e-5, 8.5e-5, 9.2e-5, Table), (P21, 8e-5, 8.5e-5, 9.2e-5, BORROWED)];
    1035 v_rch_drop: VOLTS, "Distance from v_reg down to the recharge threshold",
        [(TS, 0.07, 0.095, 0.12, Table), (P41, 0.07, 0.095, 0.12, BORROWED)];
    1036 v_rch_drop_warm: VOLTS, "Distance from v_reg_warm down to the recharge threshold",
        [(JEITA, 0.08, 0.105, 0.13, Table)];
    1037 v_bd_drop: VOLTS, "How far battery detect lowers the regulation voltage",
        [(TS, 0.35, 0.4, 0.45, Noted("min is printed without its decimal point"))];
    1038 i_bd_sink: AMPS, "Current that battery detect draws from OUT",
        [(P40 | P45, 0.006, 0.008, 0.01, Noted("typ assumed midway")), (P21 | SN, 0.007, 0.0085, 0.01, Noted("typ assumed midway"))];
    1039 v_bd_hi_drop: VOLTS, "Distance from regulation down to battery detect's first test",
        [(TS, 0.05, 0.1, 0.15, Table)];
    1040 v_bd_lo_rise: VOLTS, "Distance from the lowered regulation up to battery detect's second test",
        [(TS, 0.05, 0.1, 0.15, Noted("min is printed as 0.50"))];
    1041 i_ntc: AMPS, "Current out of TS",
        [(JEITA, 4.8e-5, 5e-5, 5.2e-5, Table), (P21, 4.8e-5, 5e-5, 5.3e-5, Table)];
    1042 i_ntc_disabled: AMPS, "Current out of TS while disabled",
        [(TS, 2.7e-5, 3e-5, 3.4e-5, Table)];
    1043 i_ntc_foldback: AMPS, "Current out of TS once it has folded back",
        [(TS, 4e-6, 5e-6, 6.5e-6, Table)];
    1044 v_ts_foldback: VOLTS, "Centre of the TS current's fold-back",
        [(TS, NONE, 1.475, NONE, Table)];
    1045 v_ttdm: VOLTS, "Rising TS voltage that starts TTDM",
        [(TS, 1.55, 1.6, 1.65, Table)];
    1046 v_ttdm_hys: VOLTS, "How far below v_ttdm TTDM ends",
        [(TS, NONE, 0.1, NONE, Table)];
    1047 v_ts_clamp: VOLTS, "Voltage of an open TS",
        [(TS, 1.8, 1.95, 2.0, Table)];
    1048 v_ts_cold: VOLTS, "Rising TS voltage that starts the cold zone",
        [(JEITA, 1.205, 1.23, 1.255, Table), (P21, 1.22, 1.25, 1.28, Table)];
    1049 v_ts_cold_hys: VOLTS, "How far below v_ts_cold the cold zone ends",
        [(JEITA, NONE, 0.086, NONE, Table), (P21, NONE, 0.1, NONE, Table)];
    1050 v_ts_cool: VOLTS, "Rising TS voltage that starts the cool zone",
        [(JEITA, 0.765, 0.79, 0.815, Table)];
    1051 v_ts_cool_hys: VOLTS, "How far below v_ts_cool the cool zone ends",
        [(JEITA, NONE, 0.035, NONE, Table)];
    1052 v_ts_warm: VOLTS, "Falling TS voltage that starts the warm zone",
        [(JEITA, 0.263, 0.278, 0.293, Table)];
    1053 v_ts_warm_hys: VOLTS, "How far above v_ts_warm the warm zone ends",
        [(JEITA, NONE, 0.0107, NONE, Table)];
    1054 v_ts_hot: VOLTS, "Falling TS voltage that starts the hot zone",
        [(JEITA, 0.17, 0.178, 0.186, Table), (P21, 0.26, 0.275, 0.29, Table)];
    1055 v_ts_hot_hys: VOLTS, "How far above v_ts_hot the hot zone ends",
        [(JEITA, NONE, 0.0115, NONE, Table), (P21, NONE, 0.02, NONE, Table)];
    1056 v_ts_enable: VOLTS, "Rising TS voltage that enables the chip",
        [(TS, 0.08, 0.088, 0.096, Table)];
    1057 v_ts_enable_hys: VOLTS, "How far below v_ts_enable the chip is disabled",
        [(TS, NONE, 0.012, NONE, Table)];
    1058 temp_reg: HEAT, "Junction temperature at which the current folds back",
        [(ALL, NONE, 125.0, NONE, Table)];
    1059 temp_off: HEAT, "Junction temperature at which the chip shuts down",
        [(ALL, NONE, 155.0, NONE, Table)];
    1060 temp_off_hys: KELVINS, "How far below temp_off the shutdown ends",
        [(ALL, NONE, 20.0, NONE, Table)];
    1061 theta_ja: THETA, "Thermal resistance from junction to air on a standard board",
        [(WSON, NONE, 63.5, NONE, Table), (P21, NONE, 130.8, NONE, Table)];
    1062 theta_jb: THETA, "Thermal resistance from junction to board",
        [(WSON, NONE, 33.9, NONE, Table), (P21, NONE, 45.5, NONE, Table)];
    1063 t_wake: DELAY, "Delay in waking",
        [(WSON, NONE, 4.5e-5, NONE, Table), (P21, NONE, 4.5e-5, NONE, BORROWED)];
    1064 t_sleep: DELAY, "Delay in falling asleep",
        [(WSON, NONE, 0.029, NONE, Table), (P21, NONE, 0.029, NONE, BORROWED)];
    1065 t_ovp_set: DELAY, "Delay in noticing an overvoltage",
        [(ALL, NONE, 0.000113, NONE, Table)];
    1066 t_ovp_clear: DELAY, "Delay in noticing the end of an overvoltage",
        [(ALL, NONE, 3e-5, NONE, Table)];
    1067 t_ovp_chg: DELAY, "From the end of an overvoltage to CHG",
        [(ALL, NONE, 0.025, NONE, Noted("from the prose"))];
    1068 t_iset_short: DELAY, "Delay in latching an ISET short",
        [(ALL, NONE, 0.001, NONE, Table)];
    1069 t_lowv_rise: DELAY, "Delay in leaving pre-charge",
        [(ALL, NONE, 7e-5, NONE, Table)];
    1070 t_lowv_fall: DELAY, "Delay in returning to pre-charge",
        [(ALL, NONE, 0.032, NONE, Table)];
    1071 t_term: DELAY, "Delay in terminating",
        [(TS, NONE, 0.029, NONE, Table), (P41, NONE, 0.029, NONE, BORROWED)];
    1072 t_term_start: DELAY, "How long a new cycle keeps its higher termination current",
        [(JEITA, NONE, 75.0, NONE, Table), (P21, NONE, 75.0, NONE, BORROWED)];
    1073 t_rch: DELAY, "Delay in starting a refresh",
        [(TS, NONE, 0.029, NONE, Table)];
    1074 t_rch_detect: DELAY, "Delay in noticing a low battery while none is known",
        [(JEITA, NONE, 0.0036, NONE, Table), (P21, NONE, 0.0036, NONE, BORROWED)];
    1075 t_bd: PERIOD, "Length of one step of battery detect",
        [(TS, NONE, 0.025, NONE, Table)];
    1076 t_precharge_max: PERIOD, "Longest pre-charge",
        [(JEITA, 1700.0, 1940.0, 2250.0, Table), (P21, 1700.0, 1940.0, 2250.0, BORROWED)];
    1077 t_charge_max: PERIOD, "Longest fast charge",
        [(JEITA, 34000.0, 38800.0, 45000.0, Table), (P21, 34000.0, 38800.0, 45000.0, BORROWED)];
    1078 t_ttdm_enter: DELAY, "Delay in starting TTDM",
        [(JEITA, NONE, 8e-6, NONE, Table), (P21, NONE, 8e-6, NONE, BORROWED)];
    1079 t_ttdm_exit: DELAY, "Delay in ending TTDM",
        [(JEITA, NONE, 0.057, NONE, Table), (P21, NONE, 0.057, NONE, BORROWED)];
    1080 t_ts_cool_enter: DELAY, "Delay in starting the cool zone",
        [(JEITA, NONE, 0.05, NONE, Table)];
    1081 t_ts_cool_exit: DELAY, "Delay in ending the cool zone",
        [(JEITA, NONE, 0.012, NONE, Table)];
    1082 t_ts: DELAY, "Delay at the edges of the cold, warm and hot zones",
        [(TS, NONE, 0.03, NONE, Table)];
    1083 i_qualify: AMPS, "Ceiling on the first current after power-up",
        [(ALL, NONE, 0.1, NONE, Noted("from the prose"))];
    1084 t_qualify: DELAY, "How long i_qualify applies",
        [(ALL, NONE, 0.03, NONE, SCOPE)];
    1085 t_start: DELAY, "Wait for current after power-up or enable",
        [(ALL, NONE, 0.035, NONE, SCOPE)];
    1086 t_resume: DELAY, "Wait for current after sleep",
        [(ALL, NONE, 0.03, NONE, SCOPE)];
    1087 t_chg_delay: DELAY, "From the first current to CHG",
        [(ALL, NONE, 0.05, NONE, SCOPE)];
    1088 v_iset_full: VOLTS, "ISET voltage when i_out is the fast current",
        [(ALL, NONE, 1.5, NONE, Noted("from the block diagram"))];
    1089 v_aso_min: VOLTS, "OUT voltage that ASO needs to go high",
        [(P41, NONE, 1.8, NONE, Noted("assumed"))];
}
