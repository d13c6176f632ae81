//! The library's figures against answers from elsewhere: published tables, other programs, closed
//! forms and the truth behind simulated data.
//!
//! The ignored tests read data that may not be redistributed, from the folder that
//! `VOLBAYES_REFERENCE_DATA` names.

mod calibration;
mod checks;
mod comparison;
mod contracts;
mod empirical_shocks;
mod family;
mod fit;
mod forecasts;
mod formulas;
mod frequency;
mod futures;
mod heston;
mod known_fits;
mod market;
mod maximum_likelihood;
mod modes;
mod own_errors;
mod own_mixture;
mod own_target;
mod own_variance;
mod posteriors;
mod price_tables;
mod pricing;
mod priors;
mod regimes;
mod regressors;
mod replications;
mod rolling;
mod rolling_risk;
mod skewed_t;
mod soundness;
mod stochastic_volatility;
mod support;
mod transform;
mod updates;
