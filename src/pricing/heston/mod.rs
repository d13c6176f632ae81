//! Options under Heston's model.

mod branches;
mod formula;
mod panels;
mod paths;
mod trapezoid;
mod values;

pub(crate) use paths::HestonProcess;

#[cfg(test)]
mod tests;
