//! `contesta pack`.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, bail};
use clap::ValueEnum;
use contesta_evidence::{Cover, Field, Language, Options, Output, Packet, Profile, Source};
use indicatif::{ProgressBar, ProgressStyle};

use serde_json::json;

use crate::output::{counted, print, printable, write_file};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Pictures, PDFs, text, NF-e XML, e-mail, WhatsApp exports or zips, in order
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The file to write, or the folder where the provider takes several
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Who it is for
    #[arg(long = "for", value_enum, default_value = "braspag", value_name = "PROVIDER")]
    provider: Provider,
    /// Keep to Group 4 and LZW, for readers that refuse JPEG inside a TIFF. Photos become grey
    #[arg(long)]
    no_jpeg: bool,
    /// Start with a cover page and an index
    #[arg(long)]
    cover: bool,
    /// The case number, for the cover page. Implies --cover
    #[arg(long, value_name = "NUMBER")]
    case: Option<String>,
    /// The seller's account of the sale, for the cover page. Implies --cover
    #[arg(long, value_name = "TEXT")]
    statement: Option<String>,
    /// Of the cover page
    #[arg(long, value_enum, default_value = "pt")]
    language: CoverLanguage,
}

#[derive(Clone, Copy, ValueEnum)]
enum Provider {
    /// One TIFF within 7 MB
    Braspag,
    /// One PDF, or a TIFF if OUT is named so, within 8 MB and 10 pages
    Cielo,
    /// PDF, PNG or JPG files, within 5.2 MB in all, which is 7 MB as base64
    RiskNotification,
    /// PDF, PNG or JPG files, each within 5 MB
    MercadoLibre,
}

#[derive(Clone, Copy, ValueEnum)]
enum CoverLanguage {
    Pt,
    Es,
    En,
}

impl Arguments {
    fn profile(&self) -> Profile {
        match self.provider {
            Provider::Braspag => Profile::Braspag,
            Provider::Cielo if extension(&self.output).as_deref() == Some("tif") => {
                Profile::CieloTiff
            }
            Provider::Cielo => Profile::Cielo,
            Provider::RiskNotification => Profile::RiskNotification,
            Provider::MercadoLibre => Profile::MercadoLibre,
        }
    }

    fn cover(&self) -> Option<Cover> {
        (self.cover || self.case.is_some() || self.statement.is_some()).then(|| Cover {
            language: match self.language {
                CoverLanguage::Pt => Language::Portuguese,
                CoverLanguage::Es => Language::Spanish,
                CoverLanguage::En => Language::English,
            },
            fields: self.case.iter().map(|number| (Field::CaseNumber, number.clone())).collect(),
            statement: self.statement.clone(),
        })
    }

    /// Where each file goes. OUT is a folder unless it names a file of a known type.
    fn destinations(&self, files: &[Output]) -> anyhow::Result<Vec<PathBuf>> {
        let output = &self.output;
        let is_folder =
            output.is_dir() || output.to_string_lossy().ends_with(std::path::is_separator);
        match (files, extension(output).filter(|_| !is_folder)) {
            ([file], Some(named)) if named == file.format.extension() => Ok(vec![output.clone()]),
            ([file], Some(_)) => bail!(
                "the result is a .{} file, which {} would misname. Change its ending, or name a folder",
                file.format.extension(),
                output.display(),
            ),
            (_, Some(_)) => bail!("the result is {} files, so OUT must be a folder", files.len()),
            (_, None) if self.profile().makes_one_file() && !is_folder => Ok(vec![output.clone()]),
            (_, None) => {
                fs::create_dir_all(output)
                    .with_context(|| format!("cannot make {}", output.display()))?;
                Ok(files.iter().map(|file| output.join(&file.name)).collect())
            }
        }
    }
}

/// The path's ending, if it is one that we write, in our spelling.
fn extension(path: &Path) -> Option<String> {
    let ending = path
        .extension()?
        .to_str()?
        .to_ascii_lowercase()
        .replace("tiff", "tif")
        .replace("jpeg", "jpg");
    ["tif", "pdf", "jpg", "png"].contains(&ending.as_str()).then_some(ending)
}

pub(crate) fn run(arguments: &Arguments, as_json: bool) -> anyhow::Result<()> {
    // It draws only on a terminal.
    let bar = ProgressBar::no_length()
        .with_style(ProgressStyle::with_template("Packing {bar:30} {pos}/{len}")?);
    let progress = |done, total| {
        bar.set_length(total as u64);
        bar.set_position(done as u64);
    };
    let mut options = Options::new(arguments.profile());
    (options.cover, options.allow_jpeg, options.progress) =
        (arguments.cover(), !arguments.no_jpeg, &progress);
    let sources: Vec<_> = arguments.files.iter().map(Source::file).collect();
    let packet = contesta_evidence::pack(&sources, &options);
    bar.finish_and_clear();
    let packet = packet?;

    let destinations = arguments.destinations(&packet.files)?;
    let originals: Vec<_> =
        arguments.files.iter().filter_map(|path| path.canonicalize().ok()).collect();
    if let Some(clash) = destinations
        .iter()
        .find(|path| path.canonicalize().is_ok_and(|path| originals.contains(&path)))
    {
        bail!(
            "{} is one of the originals, which are never overwritten. Choose another OUT",
            clash.display()
        );
    }
    for (file, path) in packet.files.iter().zip(&destinations) {
        write_file(path, &file.bytes)?;
    }
    report(&packet, &destinations, as_json);
    Ok(())
}

fn report(packet: &Packet, destinations: &[PathBuf], as_json: bool) {
    let files = packet.files.iter().zip(destinations.iter().map(|path| path.display().to_string()));
    let warnings: Vec<_> = packet.warnings.iter().map(contesta_service::warning_of).collect();
    if as_json {
        let files: Vec<_> = files
            .map(
                |(file, path)| json!({"path": path, "pages": file.pages, "size": file.bytes.len()}),
            )
            .collect();
        return print(&format!("{:#}", json!({"files": files, "warnings": warnings})));
    }
    for warning in &warnings {
        eprintln!("warning: {}", printable(&warning.detail));
    }
    for (file, path) in files {
        print(&format!("{path}: {}, {} bytes", counted(file.pages, "page"), file.bytes.len()));
    }
    print(&counted(warnings.len(), "warning"));
}
