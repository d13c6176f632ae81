use crate::model::Draws;
use crate::study::Results;
use serde::Serialize;

pub(super) fn prices(results: &Results) -> Option<Vec<u8>> {
    let first = results.models.iter().flat_map(|model| &model.prices).next()?;
    let fields = serde_json::to_value(first).ok()?;
    let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(Vec::new());
    writer.write_field("model").ok()?;
    writer.write_record(fields.as_object()?.keys()).ok()?;
    for model in &results.models {
        for price in &model.prices {
            writer.serialize((&model.name, price)).ok()?;
        }
    }
    writer.into_inner().ok()
}

pub(super) fn draws(draws: &Draws) -> Vec<u8> {
    let mut csv = format!("chain,draw,{}\n", draws.names().join(","));
    let columns: Vec<&[f64]> = draws.names().iter().filter_map(|name| draws.values(name)).collect();
    let (length, mut digits) = (draws.draws_per_chain(), zmij::Buffer::new());
    for row in 0..draws.total() {
        csv += &format!("{},{}", row / length + 1, row % length + 1);
        for column in &columns {
            csv.push(',');
            csv.push_str(digits.format(column[row]));
        }
        csv.push('\n');
    }
    csv.into_bytes()
}
