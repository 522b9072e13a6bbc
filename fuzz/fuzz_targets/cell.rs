//! Any lines as the cells of a column give a finite value each, or an error.

#![no_main]

use dessim_lab::input::Table;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut file = String::from("sep=;\nno;x\n");
    for cell in text.lines() {
        file += &format!("1;\"{}\"\n", cell.replace('"', "\"\""));
    }
    let Ok(table) = Table::parse("cells", &file) else { return };
    let instants = table.instants("x").inspect(|instants| assert!(instants.is_sorted()));
    for values in [table.numbers("x"), instants].into_iter().flatten() {
        assert_eq!(values.len(), text.lines().count());
        assert!(values.iter().all(|value| value.is_finite()), "{values:?}");
    }
});
