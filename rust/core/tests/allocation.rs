use bq2404x_core::cell::Cell;
use bq2404x_core::variables::input;
use bq2404x_core::{Design, State, Twin};

#[test]
fn a_step_allocates_nothing() {
    for name in Cell::preset_names() {
        let design = Design::new(Cell::preset(name).unwrap())
            .with(&[("protector", 1.0), ("v_cell_start", 1.0)])
            .unwrap();
        let (mut twin, load) = (Twin::new(design).unwrap(), input("i_load").unwrap());
        let mut has_finished = false;
        let counted = allocation_counter::measure(|| {
            for minute in 0..300 {
                twin.set(load, 0.001 * f64::from(minute % 3)).unwrap();
                twin.step(60.0, &mut ()).unwrap();
                has_finished |= twin.outputs().state == f64::from(State::Done as u8);
            }
        });
        assert!(has_finished, "{name}");
        assert_eq!(counted.count_total, 0, "{name}");
    }
}
