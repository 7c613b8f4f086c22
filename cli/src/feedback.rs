//! `contesta feedback`.

use std::{
    fs::File,
    io::{BufWriter, Read, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, bail};
use contesta_sheets::{Options, Reading, limits};
use serde::{Serializer, ser::SerializeMap};
use serde_json::Value;

use crate::output::{printable, write_file};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A CSV, xlsx, xls or ods with Braspag's columns
    pub(crate) file: PathBuf,
    /// Send nothing: print the rows as Braspag's JSON. Works offline
    #[arg(long)]
    dry_run: bool,
    /// Send nothing: write the CSV for Braspag's admin site. Works offline
    #[arg(long, value_name = "OUT")]
    admin_csv: Option<PathBuf>,
    /// Needed only if the file does not tell
    #[arg(long, value_parser = ["cents", "reais"])]
    pub(crate) amount_unit: Option<String>,
    /// Needed only if the file does not tell
    #[arg(long, value_parser = ["day-first", "month-first"])]
    pub(crate) date_order: Option<String>,
    /// Needed only if the file does not tell, such as windows-1252 or macintosh
    #[arg(long)]
    pub(crate) encoding: Option<String>,
    /// The workbook's sheet, if several hold chargebacks or it is hidden
    #[arg(long, value_name = "NAME")]
    pub(crate) sheet: Option<String>,
    /// Go on with the good rows. By default, one bad row stops them all
    #[arg(long)]
    pub(crate) skip_bad_rows: bool,
    /// Needed only if there are several Braspag accounts
    #[arg(long, value_name = "ID")]
    pub(crate) account: Option<String>,
    /// Write each row with its result, as a CSV that can be corrected and sent again
    #[arg(long, value_name = "OUT", conflicts_with_all = ["dry_run", "admin_csv"])]
    pub(crate) results: Option<PathBuf>,
}

impl Arguments {
    pub(crate) fn is_offline(&self) -> bool {
        self.dry_run || self.admin_csv.is_some()
    }

    /// Reads the file, says how, and names every problem in it.
    pub(crate) fn read(&self) -> anyhow::Result<(Vec<u8>, Reading)> {
        let mut bytes = Vec::new();
        let read = File::open(&self.file)
            .and_then(|file| file.take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes));
        read.with_context(|| format!("cannot read {}", self.file.display()))?;
        let is_original = |path: &Path| {
            path.canonicalize()
                .is_ok_and(|path| self.file.canonicalize().is_ok_and(|file| file == path))
        };
        if self.admin_csv.iter().chain(&self.results).any(|path| is_original(path)) {
            bail!("the output would overwrite {}. Choose another name", self.file.display());
        }
        let choice = |name: &Option<String>| Value::from(name.clone());
        let options = Options {
            amount_unit: serde_json::from_value(choice(&self.amount_unit))?,
            date_order: serde_json::from_value(choice(&self.date_order))?,
            encoding: self.encoding.clone(),
            sheet: self.sheet.clone(),
            today: None,
        };
        let reading = contesta_sheets::read(&bytes, &options)
            .with_context(|| self.file.display().to_string())?;
        let mut report = BufWriter::new(std::io::stderr().lock());
        for line in reading
            .notes
            .iter()
            .map(|note| {
                format!("{}{}", if note.is_warning { "warning: " } else { "" }, note.detail)
            })
            .chain(reading.problems.iter().map(ToString::to_string))
        {
            writeln!(report, "{}", printable(&line))?;
        }
        report.flush()?;
        if !reading.problems.is_empty()
            && (!self.skip_bad_rows || reading.lines.iter().all(|line| line.row.is_none()))
        {
            bail!(
                "nothing was done, because of the problems above. Correct them, or see --amount-unit, --date-order and --skip-bad-rows"
            );
        }
        Ok((bytes, reading))
    }

    pub(crate) fn run_offline(&self) -> anyhow::Result<()> {
        let (_, reading) = self.read()?;
        let rows = || reading.lines.iter().filter_map(|line| line.row.as_ref());
        if let Some(path) = &self.admin_csv {
            write_file(path, &contesta_sheets::admin_csv(rows()))?;
        }
        if self.dry_run {
            let mut output = BufWriter::new(std::io::stdout().lock());
            let mut json = serde_json::Serializer::pretty(&mut output);
            let mut envelope = json.serialize_map(Some(1))?;
            envelope.serialize_entry(
                "Chargebacks",
                &rows().map(contesta_service::feedback_to_wire).collect::<Vec<_>>(),
            )?;
            envelope.end()?;
            writeln!(output)?;
            output.flush()?;
        }
        Ok(())
    }
}
