//! A series held in memory.

use jiff::SignedDuration;
use jiff::civil::Date;
use jiff::fmt::temporal::DateTimePrinter;
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

const EPOCH: Date = Date::constant(1970, 1, 1);
const SECONDS_IN_A_DAY: i64 = 86_400;

#[derive(FromPyObject)]
pub struct Column {
    #[pyo3(from_py_with = numbers)]
    pub values: Vec<f64>,
    #[pyo3(from_py_with = dates)]
    dates: Option<Dates>,
}

enum Dates {
    Texts(Vec<String>),
    /// A line for each, in one allocation.
    Lines(String),
}

impl Column {
    pub fn dates(&self) -> Option<Vec<&str>> {
        Some(match self.dates.as_ref()? {
            Dates::Texts(texts) => texts.iter().map(String::as_str).collect(),
            Dates::Lines(lines) => lines.lines().collect(),
        })
    }
}

fn numbers(array: &Bound<PyAny>) -> PyResult<Vec<f64>> {
    Ok(array
        .extract::<PyReadonlyArray1<f64>>()?
        .as_array()
        .to_vec())
}

/// Dates come as text, or as days since 1970, which Python is slow to write out.
fn dates(dates: &Bound<PyAny>) -> PyResult<Option<Dates>> {
    let Ok(days) = dates.extract::<PyReadonlyArray1<i64>>() else {
        return Ok(dates.extract::<Option<_>>()?.map(Dates::Texts));
    };
    let mut lines = String::new();
    for &day in days.as_array() {
        let since = SignedDuration::from_secs(day.saturating_mul(SECONDS_IN_A_DAY));
        let date = EPOCH.checked_add(since);
        if date
            .and_then(|date| DateTimePrinter::new().print_date(&date, &mut lines))
            .is_err()
        {
            lines += "beyond the year 9999";
        }
        lines.push('\n');
    }
    Ok(Some(Dates::Lines(lines)))
}
