//! Draws from a posterior.

use ndarray::{Array3, ArrayView2, ArrayView3, Axis};

/// The kept draws of a model's estimated parameters.
#[derive(Debug, Clone, PartialEq)]
pub struct Draws {
    names: Vec<String>,
    /// By parameter, chain and draw, in that order in memory.
    values: Array3<f64>,
}

impl Draws {
    /// `values` is indexed by parameter, chain and draw.
    pub(crate) fn new(names: Vec<String>, values: Array3<f64>) -> Self {
        assert_eq!(names.len(), values.len_of(Axis(0)));
        let values = if values.is_standard_layout() {
            values
        } else {
            values.as_standard_layout().into_owned()
        };
        Self { names, values }
    }

    /// The parameters' names.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The number of chains.
    pub fn chains(&self) -> usize {
        self.values.len_of(Axis(1))
    }

    /// The number of draws in each chain.
    pub fn draws_per_chain(&self) -> usize {
        self.values.len_of(Axis(2))
    }

    /// One parameter's draws: the first chain in order, then the second, and so on.
    pub fn values(&self, name: &str) -> Option<&[f64]> {
        self.by_chain(name)?.to_slice()
    }

    /// Every draw, indexed by parameter, chain and draw.
    pub fn array(&self) -> ArrayView3<'_, f64> {
        self.values.view()
    }

    /// One parameter's draws, a row for each chain.
    pub fn by_chain(&self, name: &str) -> Option<ArrayView2<'_, f64>> {
        let index = self.names.iter().position(|known| known == name)?;
        Some(self.values.index_axis(Axis(0), index))
    }

    pub(crate) fn total(&self) -> usize {
        self.chains() * self.draws_per_chain()
    }
}
