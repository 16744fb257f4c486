/// The value below which `share` of the values lie; `None` if there are none.
pub fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    let index = (values.len().checked_sub(1)? as f64 * share).round() as usize;
    Some(*values.select_nth_unstable_by(index, f64::total_cmp).1)
}

pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    quantile(values, 0.5)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_of_unsorted_values() {
        assert_eq!([0.0, 0.5, 1.0].map(|share| quantile([3.0, 1.0, 2.0], share)), [Some(1.0), Some(2.0), Some(3.0)]);
        assert_eq!(median([]), None);
    }
}
