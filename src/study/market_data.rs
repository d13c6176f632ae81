//! Reads `[market]` and the files beside the prices, and checks them against the valuation date.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use indexmap::IndexMap;
use jiff::civil::Date;

use super::files::{absolute, existing_file, in_section, warning_in_section};
use crate::config::{
    Config, ContractKeys, Fault, FileKeys, Keys, MarketKeys, ShortRateKeys, TermStructureTestKeys,
};
use crate::data::{DatedFile, Quantity, Series, SeriesOptions};
use crate::error::{Error, InputError, Result};
use crate::market::{
    Calendar, Carry, Compounding, Exchange, ImpliedSeries, ShortRateModel, Week, days_between,
};
use crate::pricing::Market;
use crate::store::Input;
use crate::warning::Warning;

/// The fewest rows that a model is fitted to, or a test made on.
const MIN_ROWS: usize = 30;
/// A rate that is more days old than this, and than two of its file's gaps, is stale.
const MAX_RATE_AGE: i64 = 10;

type Rows = Vec<(Date, f64)>;

pub(super) struct MarketData {
    pub market: Market,
    pub carry: Carry,
    /// The spot, if the config or the data give it.
    pub known_spot: Option<f64>,
    pub holidays: Vec<Date>,
    /// The days whose holidays are known; `None` if there are none.
    known_days: Option<RangeInclusive<Date>>,
    pub short_rate: Option<ShortRateModel>,
    pub implied: Option<ImpliedSeries>,
    /// The files that were read, by the key of the table that names each.
    pub files: IndexMap<String, Input>,
    pub warnings: Vec<Warning>,
}

impl MarketData {
    pub fn read(config: &Config, keys: &Keys, series: Option<&Series>) -> Result<Self> {
        let market_keys = keys.market.clone().unwrap_or_default();
        let last_date = series.and_then(|series| series.dates.as_ref()?.last().copied());
        let today = market_keys.date.map(|day| day.0).or(last_date);
        let mut reader = Reader {
            config,
            today,
            files: IndexMap::new(),
            warnings: Vec::new(),
        };
        reader.check_date(last_date)?;

        let short_rate = keys
            .short_rate
            .as_ref()
            .map(|keys| reader.short_rate(keys))
            .transpose()?;
        let file_rate = match &market_keys.rate_file {
            Some(keys) => {
                let options = keys.options(keys.column.as_deref(), None);
                reader
                    .rates(keys, &options, keys.compounding)?
                    .last()
                    .map(|&(_, rate)| rate)
            }
            None => short_rate
                .as_ref()
                .and_then(|model| model.rates.last().copied()),
        };
        let data = series.map(|series| &series.summary);
        let market = market_keys
            .market(data, file_rate)
            .map_err(|f| reader.located(f))?;
        let week = Week::new(
            market.days_per_year,
            series.and_then(|series| series.open_days),
        );
        let mut holidays = reader.holidays(&market_keys, &market)?;
        // Rows after the window are looked at only where trading days are counted up to a date.
        let has_expiries = keys
            .pricing
            .as_ref()
            .is_some_and(|pricing| pricing.expiries.is_some())
            || keys.contract.iter().flatten().any(ContractKeys::is_dated);
        let counts_days = has_expiries || keys.quotes.is_some() || market_keys.date.is_some();
        let sessions = series.filter(|series| series.open_days.is_some() && counts_days);
        let sessions = sessions.and_then(|series| series.sessions.as_ref());
        if let Some(sessions) = sessions.filter(|_| market_keys.calendar.is_none()) {
            holidays.extend(&sessions.closed);
        }
        let known_days = match market_keys.states_holidays() || week.never_closes() {
            true => Some(Date::MIN..=Date::MAX),
            false => sessions.map(|sessions| sessions.first..=sessions.last),
        };
        reader.check_freshness(&Calendar::new(last_date, &holidays, week));
        let calendar = Calendar::new(today, &holidays, week);
        let carry = market_keys
            .carry(calendar)
            .map_err(|fault| reader.located(fault))?;
        let implied = keys
            .term_structure_test
            .as_ref()
            .map(|keys| reader.implied(keys, &market));
        let implied = implied.transpose()?;
        let Reader {
            files, warnings, ..
        } = reader;
        // A stored config states the default too.
        let known_spot = Some(market.spot).filter(|&spot| spot != 1.0);
        Ok(Self {
            market,
            carry,
            known_spot,
            holidays,
            known_days,
            short_rate,
            implied,
            files,
            warnings,
        })
    }

    /// Warns if trading days are counted between two dates, and not all holidays there are known.
    pub fn check_calendar(&mut self, from: Date, to: Date) {
        let days = match &self.known_days {
            Some(known) if known.contains(&from) && known.contains(&to) => return,
            Some(known) if known.contains(&from) => {
                format!("after the data's last date, {},", known.end())
            }
            _ => format!("from {from} to {to}"),
        };
        let message = format!(
            "no calendar is in use, so holidays {days} count as trading days; set `market.calendar` to \"nyse\", \"eurex\" or \"none\", or list `market.holidays`"
        );
        self.warnings.push(Warning::new("no-calendar", message));
    }
}

struct Reader<'a> {
    config: &'a Config,
    /// The valuation date.
    today: Option<Date>,
    files: IndexMap<String, Input>,
    warnings: Vec<Warning>,
}

/// An open file, with what its messages must name.
struct Source {
    file: DatedFile,
    path: PathBuf,
    section: &'static str,
}

impl Reader<'_> {
    fn located(&self, fault: Fault) -> Error {
        self.config.locate(fault).into()
    }

    fn refusal(&self, key: &str, cause: String, cure: &str) -> Error {
        self.located(Fault::new(key, cause, cure))
    }

    fn today_for(&self, key: &str) -> Result<Date> {
        self.today
            .ok_or_else(|| self.located(Fault::needs_date(key)))
    }

    fn check_date(&self, last_date: Option<Date>) -> Result<()> {
        match self.today.zip(last_date) {
            Some((today, last)) if today < last => Err(self.refusal(
                "market.date",
                format!("the valuation date, {today}, is before the last return, of {last}"),
                &format!("set `to = {today}` in [data], so that nothing later is used"),
            )),
            _ => Ok(()),
        }
    }

    fn open<K: FileKeys>(&mut self, keys: &K) -> Result<Source> {
        let path = existing_file(self.config, K::SECTION, keys.file())?;
        let file = DatedFile::open(&path, &keys.dialect());
        let file = file.map_err(|error| in_section(error, K::SECTION, "column").in_file(&path))?;
        let input = Input {
            path: Some(absolute(&path)?),
            sha256: file.sha256.clone(),
        };
        self.files.insert(K::SECTION.into(), input);
        Ok(Source {
            file,
            path,
            section: K::SECTION,
        })
    }

    /// The rows of the column that `key` names.
    fn levels(
        &mut self,
        source: &Source,
        key: &str,
        quantity: Quantity,
        options: &SeriesOptions,
    ) -> Result<Rows> {
        let levels = source.file.levels(quantity, options);
        let levels = levels.map_err(|error| source.place(error, key))?;
        for warning in &levels.warnings {
            let warning = warning_in_section(warning, source.section, key);
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
        Ok(levels.rows)
    }

    /// The rates, continuously compounded, up to the valuation date. There is at least one.
    fn rates<K: FileKeys>(
        &mut self,
        keys: &K,
        options: &SeriesOptions,
        compounding: Option<Compounding>,
    ) -> Result<Rows> {
        let today = self.today_for(K::SECTION)?;
        let source = self.open(keys)?;
        let mut rows = self.levels(&source, "column", Quantity::Rate, options)?;
        rows.retain(|&(date, _)| date <= today);
        let Some(&(last, _)) = rows.last() else {
            let cause = format!("no rate is dated on or before the valuation date, {today}");
            let error = InputError::new(cause, "give a file that reaches back to it");
            return Err(error.in_file(&source.path).into());
        };
        let usual_gap = days_between(rows[0].0, last) / (rows.len() as i64 - 1).max(1);
        if days_between(last, today) > MAX_RATE_AGE.max(2 * usual_gap) {
            let message = format!(
                "the last rate is of {last}, and the valuation date is {today}; bring the file up to date"
            );
            self.warnings
                .push(Warning::new("stale-rate", message).about(K::SECTION));
        }
        let compounding = compounding.unwrap_or_default();
        Ok(rows
            .into_iter()
            .map(|(date, rate)| (date, compounding.to_continuous(rate)))
            .collect())
    }

    fn require_rows(&self, key: &str, what: &str, found: usize, needed: usize) -> Result<()> {
        if found >= needed {
            return Ok(());
        }
        let cause = format!("{needed} rows are needed {what}, and there are {found}");
        Err(self.refusal(key, cause, "give a longer history, or widen the dates"))
    }

    fn short_rate(&mut self, keys: &ShortRateKeys) -> Result<ShortRateModel> {
        let (order, critical_value) = keys.settings().map_err(|fault| self.located(fault))?;
        let options = keys.options(keys.column.as_deref(), None);
        let (dates, rates): (_, Vec<_>) = self
            .rates(keys, &options, keys.compounding)?
            .into_iter()
            .unzip();
        let needed = MIN_ROWS + 3 * (order.p + order.q);
        self.require_rows(
            "short_rate.file",
            "up to the valuation date",
            rates.len(),
            needed,
        )?;
        Ok(ShortRateModel {
            dates,
            rates,
            order,
            critical_value,
        })
    }

    /// The holidays that the config states.
    fn holidays(&mut self, keys: &MarketKeys, market: &Market) -> Result<Vec<Date>> {
        let dated = [
            ("market.holidays", keys.holidays.is_some()),
            ("market.holidays_file", keys.holidays_file.is_some()),
            ("market.dividends", keys.dividends.is_some()),
        ];
        for (key, _) in dated.into_iter().filter(|&(_, is_given)| is_given) {
            Fault::unless_daily(key, self.today, market).map_err(|fault| self.located(fault))?;
        }
        let mut holidays: Vec<Date> = keys.holidays.iter().flatten().map(|day| day.0).collect();
        if let Some(keys) = &keys.holidays_file {
            let source = self.open(keys)?;
            let dates = source.file.dates(&keys.dialect());
            holidays.extend(dates.map_err(|error| source.place(error, "date_column"))?);
        }
        holidays.extend(keys.calendar.into_iter().flat_map(Exchange::holidays));
        Ok(holidays)
    }

    /// Warns if the market has opened between the last return and the valuation date.
    fn check_freshness(&mut self, since_data: &Calendar) {
        if let Some((today, last)) = self.today.zip(since_data.today())
            && since_data
                .days_to(today)
                .is_some_and(|day| since_data.steps_to(day) > 0)
        {
            let message = format!(
                "the valuation date is {today}, but the variance and the default spot are those of {last}; bring the data up to date"
            );
            self.warnings.push(Warning::new("stale-data", message));
        }
    }

    fn implied(&mut self, keys: &TermStructureTestKeys, market: &Market) -> Result<ImpliedSeries> {
        const KEY: &str = TermStructureTestKeys::SECTION;
        let days = keys.days().map_err(|fault| self.located(fault))?;
        let mean_reverting = keys.mean_reverting().map_err(|fault| self.located(fault))?;
        let source = self.open(keys)?;
        let mut variances = |key, column: &str| -> Result<Rows> {
            let options = keys.options(Some(column), keys.to.map(|day| day.0));
            let rows = self
                .levels(&source, key, Quantity::Volatility, &options)?
                .into_iter();
            Ok(rows
                .map(|(date, vol)| (date, (100.0 * vol).powi(2) / market.days_per_year))
                .collect())
        };
        let short = variances("short", &keys.short)?;
        let long = variances("long", &keys.long)?;
        if short == long {
            let cause = "`short` and `long` are the same series".into();
            return Err(self.refusal(&format!("{KEY}.long"), cause, "name two different columns"));
        }

        let start = keys
            .test_from
            .map(|day| short.partition_point(|row| row.0 < day.0));
        let history = short[..start.unwrap_or(short.len())]
            .iter()
            .map(|row| row.1)
            .collect();
        let paired = short[start.unwrap_or(0)..]
            .iter()
            .filter_map(|&(date, short)| {
                let index = long.binary_search_by_key(&date, |row| row.0).ok()?;
                Some((date, (short, long[index].1)))
            });
        let (dates, (short, long)): (Vec<_>, _) = paired.unzip();
        self.require_rows(
            KEY,
            "with both volatilities for the test",
            dates.len(),
            MIN_ROWS,
        )?;
        if let Some(rows) = start.filter(|_| mean_reverting.is_none()) {
            let what = "before `test_from` to fit the mean-reverting model";
            self.require_rows(&format!("{KEY}.test_from"), what, rows, MIN_ROWS)?;
        }
        let (lags, newey_west_lags) = keys
            .lags(dates.len())
            .map_err(|fault| self.located(fault))?;
        Ok(ImpliedSeries {
            dates,
            short,
            long,
            days,
            history,
            mean_reverting,
            lags,
            newey_west_lags,
        })
    }
}

impl Source {
    fn place(&self, error: InputError, column_key: &str) -> InputError {
        in_section(error, self.section, column_key).in_file(&self.path)
    }
}
