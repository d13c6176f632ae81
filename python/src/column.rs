//! A series held in memory.

use jiff::Span;
use jiff::civil::Date;
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

const EPOCH: Date = Date::constant(1970, 1, 1);

#[derive(FromPyObject)]
pub struct Column {
    #[pyo3(from_py_with = numbers)]
    pub values: Vec<f64>,
    #[pyo3(from_py_with = dates)]
    dates: Option<Vec<String>>,
}

impl Column {
    pub fn dates(&self) -> Option<Vec<&str>> {
        Some(self.dates.as_ref()?.iter().map(String::as_str).collect())
    }
}

fn numbers(array: &Bound<PyAny>) -> PyResult<Vec<f64>> {
    Ok(array
        .extract::<PyReadonlyArray1<f64>>()?
        .as_array()
        .to_vec())
}

/// Dates come as text, or as days since 1970, which Python is slow to write out.
fn dates(dates: &Bound<PyAny>) -> PyResult<Option<Vec<String>>> {
    let Ok(days) = dates.extract::<PyReadonlyArray1<i64>>() else {
        return dates.extract();
    };
    let text = |&day: &i64| {
        let date = Span::new()
            .try_days(day)
            .and_then(|span| EPOCH.checked_add(span));
        date.map_or_else(|_| format!("day {day} from 1970"), |date| date.to_string())
    };
    Ok(Some(days.as_array().iter().map(text).collect()))
}
