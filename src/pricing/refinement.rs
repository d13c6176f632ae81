//! Figures from ever finer grids, each with the gap from the last as its error.

/// A figure from a grid, and an estimate of its error.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Approximate {
    pub value: f64,
    pub error: f64,
}

impl Approximate {
    pub fn exact(value: f64) -> Self {
        Self { value, error: 0.0 }
    }
}

/// How far a grid is refined.
#[derive(Debug, Clone, Copy)]
pub(super) struct Goal {
    /// The error to get below, as a share of the underlying's price.
    pub tolerance: f64,
    /// The most work that one level may take.
    pub budget: f64,
}

impl Goal {
    pub const fn new(tolerance: f64, budget: f64) -> Self {
        Self { tolerance, budget }
    }

    /// One of the `defaults`, for a point and for each draw of a posterior; or ten times its work to
    /// meet a `tolerance` that is asked for.
    pub fn among(defaults: [Self; 2], tolerance: Option<f64>, is_posterior: bool) -> Self {
        let default = defaults[usize::from(is_posterior)];
        // A posterior's chain needs the rest of the tolerance.
        let share = if is_posterior { 0.5 } else { 1.0 };
        tolerance.map_or(default, |tolerance| {
            Self::new(share * tolerance, 10.0 * default.budget)
        })
    }
}

/// Takes `levels`, of which there are at least two, until their figures are good enough or they run
/// out. Gives the last and its figures.
///
/// `variants` gives a level's figures, and then any others of the same kind, such as those of nearby
/// strikes. An error is the largest gap among them, since one gap alone may be small by chance. For
/// the same reason it is at least the last level's error times the `memory`.
pub(super) fn refine<T>(
    mut levels: impl Iterator<Item = T>,
    memory: f64,
    variants: impl Fn(&T) -> Vec<Vec<f64>>,
    is_enough: impl Fn(&[Approximate]) -> bool,
) -> (T, Vec<Approximate>) {
    let mut last = levels.next().expect("there are two levels");
    let mut coarse = variants(&last);
    let mut figures = vec![Approximate::default(); coarse[0].len()];
    for level in levels {
        let fine = variants(&level);
        let figure = |index: usize| {
            let gaps = fine
                .iter()
                .zip(&coarse)
                .map(|(a, b)| (a[index] - b[index]).abs());
            let errors = gaps.chain([memory * figures[index].error]);
            Approximate {
                value: fine[0][index],
                // In this order NaN is the largest, and then counts as the largest number.
                error: errors.max_by(f64::total_cmp).unwrap_or(0.0).min(f64::MAX),
            }
        };
        figures = (0..fine[0].len()).map(figure).collect();
        (last, coarse) = (level, fine);
        if is_enough(&figures) {
            break;
        }
    }
    (last, figures)
}

/// The first two `levels`, and those after them whose `work` is within the `budget`.
pub(super) fn affordable<T>(
    levels: impl IntoIterator<Item = T>,
    work: impl Fn(&T) -> f64,
    budget: f64,
) -> impl Iterator<Item = T> {
    let numbered = levels.into_iter().enumerate();
    numbered.map_while(move |(index, level)| (index < 2 || work(&level) <= budget).then_some(level))
}
