//! One config over many series, each checked against its data.

use std::time::Instant;

use super::Study;
use super::study::folder_name;
use crate::config::Config;
use crate::data::fingerprint;
use crate::error::{InputError, Result};
use crate::study::{Member, Members, Supplied};

/// A [`Study`] for each of many series. A series' results depend on the seed and on its own name
/// and data, and not on the other series.
///
/// ```
/// use volbayes::{Batch, Config};
///
/// let toml = "batch.files = ['data/sp*.csv'] \n data.from = 2017-01-01";
/// let batch = Batch::new(Config::from_toml(toml, env!("CARGO_MANIFEST_DIR"))?)?;
/// # let scratch = tempfile::tempdir().unwrap();
/// # let folder = scratch.path();
/// let results = batch.open(folder)?.finish(&())?;
/// for row in &results.summary {
///     println!("{} {:?} {:?}", row.series, row.model, row.figure("persistence"));
/// }
/// # assert_eq!(results.summary.len(), 2);
/// # Ok::<(), volbayes::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Batch {
    pub(super) name: String,
    /// With absolute paths.
    pub(super) toml: String,
    pub(super) members: Vec<Member<Study>>,
}

impl Batch {
    /// Reads and checks every series of the config's `[batch]`. A bad one is kept with its error;
    /// only if all are bad is that an error here.
    pub fn new(config: Config) -> Result<Self> {
        Self::read(&config, || Members::from_files(&config))
    }

    /// The same for series held in memory, under a config without `[batch]`: for each a name, and
    /// the values and dates that [`Study::with_data`] takes.
    pub fn with_data<'a>(
        config: Config,
        series: impl IntoIterator<Item = (&'a str, &'a [f64], Option<&'a [&'a str]>)>,
    ) -> Result<Self> {
        let supplied = |(name, values, dates)| (name, Supplied::Memory { values, dates });
        let series: Vec<_> = series.into_iter().map(supplied).collect();
        Self::read(&config, || Members::from_memory(&config, &series))
    }

    fn read(config: &Config, read: impl FnOnce() -> Result<Members>) -> Result<Self> {
        let start = Instant::now();
        let Members { all, keys } = read()?;
        let seconds = start.elapsed().as_secs_f64() / all.len() as f64;
        let member = |Member {
                          name,
                          folder,
                          study,
                      }| {
            let study = study.map(|checked| Study::of(&name, checked, seconds));
            Member {
                name,
                folder,
                study,
            }
        };
        let members = all.into_iter().map(member).collect();
        Ok(Self {
            name: config.name().into(),
            toml: keys.to_toml(),
            members,
        })
    }

    /// Each series' name, with its study or the reason that it has none.
    pub fn series(&self) -> impl Iterator<Item = (&str, std::result::Result<&Study, &InputError>)> {
        self.members
            .iter()
            .map(|member| (member.name.as_str(), member.study.as_ref()))
    }

    /// The config's name and a short hash of every series' name, resolved config and data.
    pub fn folder_name(&self) -> String {
        let mut parts: Vec<String> = (self.series())
            .map(|(name, study)| study.map_or(fingerprint([name]), Study::fingerprint_in_batch))
            .collect();
        parts.sort();
        folder_name(&self.name, &fingerprint(parts))
    }
}
