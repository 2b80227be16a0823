//! Everything that a run starts from.

use crate::board::Thermal;
use crate::cell::{Cell, CellModel};
use crate::part::{ChipValues, Part};
use crate::variables::{self, INHERIT, Inputs, Parameters, Variable};
use crate::{Error, Result, ensure, stored};
use serde::{Deserialize, Serialize};

/// The board, the chip's overrides, the cell, and the inputs' first values.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Design {
    pub parameters: Parameters,
    pub chip: ChipValues,
    pub inputs: Inputs,
    pub cell: Cell,
}

impl Design {
    /// The default board around `cell`.
    pub fn new(cell: Cell) -> Design {
        Design {
            parameters: Parameters::default(),
            chip: ChipValues::default(),
            inputs: Inputs::default(),
            cell,
        }
    }

    /// The default board with the default cell.
    pub fn standard() -> Result<Design> {
        Cell::preset("lipo").map(Design::new)
    }

    /// What an FMU of this design starts from: the same, with the capacity stated as a number.
    pub fn to_fmu_resource(&self) -> Result<String> {
        let mut design = self.clone();
        if design.parameters.capacity == INHERIT {
            design.parameters.capacity = design.cell.capacity;
        }
        stored::to_json("design", &design)
    }

    pub fn from_fmu_resource(text: &str) -> Result<Design> {
        let design: Design = stored::from_json("design", text)?;
        design.validate()?;
        Ok(design)
    }

    pub fn part(&self) -> Part {
        Part::ALL[(self.parameters.part as usize).min(Part::ALL.len() - 1)]
    }

    pub fn get(&self, reference: u32) -> Option<f64> {
        self.inputs
            .get(reference)
            .or_else(|| self.parameters.get(reference))
            .or_else(|| self.chip.get(reference))
    }

    /// Sets one value within its range. [`Design::validate`] checks the values against each other.
    pub fn set(&mut self, variable: &Variable, value: f64) -> Result<()> {
        let reference = variable.reference;
        let slot = (self.inputs.slot(reference))
            .or_else(|| self.parameters.slot(reference))
            .or_else(|| self.chip.slot(reference))
            .ok_or_else(|| Error(format!("{} is an output and cannot be set", variable.name)))?;
        *slot = variable.accept(value)?;
        Ok(())
    }

    /// The design with these values, by name.
    pub fn with(mut self, values: &[(&str, f64)]) -> Result<Design> {
        for &(name, value) in values {
            self.set(variables::by_name(name)?, value)?;
        }
        Ok(self)
    }

    pub fn validate(&self) -> Result<()> {
        self.cell.validate()?;
        self.validate_board()
    }

    fn validate_board(&self) -> Result<()> {
        let part = self.part();
        validate_inputs(&self.inputs, part)?;
        for (variable, value) in Parameters::TABLE.iter().zip(self.parameters.values()) {
            variable.check_pin(part, variable.accept(value)?)?;
        }
        for ((variable, value), typical) in
            ChipValues::TABLE.iter().zip(self.chip.values()).zip(part.typical().values())
        {
            if value != INHERIT {
                variable.accept(value)?;
                ensure!(
                    typical != INHERIT,
                    "{} cannot be set: the {} has no such value",
                    variable.name,
                    part.name()
                );
            }
        }
        let p = &self.parameters;
        ensure!(
            p.protector == 0.0
                || (p.protector_v_under <= p.protector_v_under_release
                    && p.protector_v_under_release < p.protector_v_over_release
                    && p.protector_v_over_release <= p.protector_v_over),
            "the protector's thresholds must rise in the order v_under ({} V), v_under_release ({} V), \
             v_over_release ({} V), v_over ({} V)",
            p.protector_v_under,
            p.protector_v_under_release,
            p.protector_v_over_release,
            p.protector_v_over
        );
        Ok(())
    }

    /// The chip's values, with the part's typical ones where none is given.
    pub fn chip_values(&self) -> ChipValues {
        let (own, typical) = (self.chip.values(), self.part().typical().values());
        ChipValues::from_values(std::array::from_fn(|row| {
            if own[row] == INHERIT { typical[row] } else { own[row] }
        }))
    }
}

pub(crate) fn validate_inputs(inputs: &Inputs, part: Part) -> Result<()> {
    (Inputs::TABLE.iter().zip(inputs.values()))
        .try_for_each(|(variable, value)| variable.check_pin(part, variable.accept(value)?))
}

/// A design with every default resolved, ready to evaluate.
#[derive(Debug)]
pub(crate) struct Model {
    pub design: Design,
    pub part: Part,
    pub chip: ChipValues,
    pub thermal: Thermal,
    pub cell: CellModel,
}

impl Model {
    /// The design's cell has been validated already.
    pub fn new(design: Design) -> Result<Model> {
        design.validate_board()?;
        let chip = design.chip_values();
        Ok(Model {
            part: design.part(),
            thermal: Thermal::new(&design, &chip)?,
            cell: CellModel::new(&design.cell, &design.parameters)?,
            chip,
            design,
        })
    }
}
