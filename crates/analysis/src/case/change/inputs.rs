//! Adds a study's inputs and removes them.

use std::sync::Arc;

use coraxis_geometry::ids::Id;

use crate::study::{Input, InputId, Study};

pub fn add(study: &mut Study, mut inputs: Vec<Input>) {
    let scan = study
        .scan
        .as_ref()
        .and_then(|scan| scan.origin.as_ref()?.identity.as_ref());
    for input in &mut inputs {
        if let Some(mismatch) = input
            .source_scan()
            .zip(scan)
            .and_then(|(source, scan)| source.mismatch(scan))
        {
            input.add_notice(mismatch);
        }
    }
    let is_replaced = |old: &Input| {
        let mut pairs = inputs
            .iter()
            .filter_map(|new| new.label_source.as_ref().zip(old.label_source.as_ref()));
        pairs.any(|(new, old)| Arc::ptr_eq(&new.map, &old.map))
    };
    while let Some(old) = study.inputs.position(is_replaced) {
        remove(study, old);
    }
    study.inputs.extend(inputs);
}

pub fn remove(study: &mut Study, input: InputId) {
    study.inputs.remove(input);
    let renumbered = |scar: InputId| InputId::new(scar.index() - usize::from(scar > input));
    study.delivery.scar = study.delivery.scar.filter(|&scar| scar != input).map(renumbered);
}
