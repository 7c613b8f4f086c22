//! Real invoices, scans and photos, when `CONTESTA_TEST_CORPUS` names a folder of folders of them.

use std::{collections::HashMap, fs, path::PathBuf, process::Command};

use contesta_evidence::{Error, Fault, Options, Profile, Source, fiscal, pack};

use super::{content, packed, pages};
use crate::support::programs::{libtiff_pages, outside, temporary_file};

fn corpus() -> Option<PathBuf> {
    std::env::var_os("CONTESTA_TEST_CORPUS").map(PathBuf::from)
}

#[test]
fn every_file_converts_unless_it_needs_a_password() {
    let Some(corpus) = corpus() else { return };
    let folders = fs::read_dir(corpus)
        .unwrap()
        .filter_map(|folder| fs::read_dir(folder.unwrap().path()).ok());
    let files: Vec<_> = folders.flatten().map(|file| file.unwrap().path()).collect();
    assert!(!files.is_empty());
    for path in files {
        let source = [Source::file(&path)];
        let result = pack(&source, &Options::new(Profile::Braspag));
        if path.ends_with("user-password.pdf") {
            assert!(matches!(result, Err(Error::File { fault: Fault::PasswordProtected, .. })));
            continue;
        }
        let packet = result.unwrap();
        assert!(
            libtiff_pages(&packet.files[0].bytes)
                .is_none_or(|found| found.len() == packet.files[0].pages),
            "{path:?}"
        );
        assert!(content(&pages(&packet)[0]).width() > 1, "{path:?} came out blank");
        assert!(packed(Profile::MercadoLibre, &source).files[0].bytes.len() <= 5_000_000);
    }
}

#[test]
fn tesseract_reads_a_dense_invoice() {
    let Some(invoice) = corpus().map(|corpus| corpus.join("pdf/danfe-dense.pdf")) else { return };
    let words = |command: &mut Command| {
        let mut counts: HashMap<String, usize> = HashMap::new();
        let text = String::from_utf8(outside(command).unwrap().stdout).unwrap().to_lowercase();
        let found = text
            .split(|character: char| !character.is_alphanumeric())
            .filter(|word| word.chars().count() >= 3);
        found.for_each(|word| *counts.entry(word.to_owned()).or_default() += 1);
        counts
    };
    let tiff = temporary_file(&packed(Profile::Braspag, &[Source::file(&invoice)]).files[0].bytes);
    let written = words(Command::new("pdftotext").arg(&invoice).arg("-"));
    let read =
        words(Command::new("tesseract").arg(tiff.path()).args(["-", "-l", "por", "--psm", "11"]));
    let recovered: usize =
        written.iter().map(|(word, count)| *count.min(read.get(word).unwrap_or(&0))).sum();
    let share = recovered as f64 / written.values().sum::<usize>() as f64;
    println!("Tesseract recovered {share:.3} of the words");
    assert!(share >= 0.94, "{share}");
}

#[test]
fn long_packets_fit_with_every_page() {
    let Some(corpus) = corpus() else { return };
    for (file, copies, pages, may_warn) in [
        ("pdf/danfe-dense.pdf", 60, 120, true),
        ("pdf/danfe-dense.pdf", 20, 40, false),
        ("jpeg/phone-iphone-a.jpg", 30, 30, true),
    ] {
        let packet = packed(Profile::Braspag, &vec![Source::file(corpus.join(file)); copies]);
        assert!(packet.files[0].pages == pages && packet.files[0].bytes.len() <= 7_000_000);
        assert!(may_warn || packet.warnings.is_empty(), "{:?}", packet.warnings);
    }
}

#[test]
fn real_danfes_show_their_buyer_and_other_files_show_none() {
    let Some(corpus) = corpus() else { return };
    let files = ["pdf", "derived"].map(|folder| fs::read_dir(corpus.join(folder)).unwrap());
    for path in files.into_iter().flatten().map(|file| file.unwrap().path()) {
        let printed = fiscal::read_printed(&Source::file(&path)).unwrap_or_default();
        if path.file_name().unwrap().to_string_lossy().starts_with("danfe") {
            let [invoice] = &printed[..] else { panic!("{path:?}: {printed:?}") };
            assert!(invoice.documents.contains("76586507812"), "{path:?}: {invoice:?}");
            assert!(!invoice.amounts.is_empty() && !invoice.is_stamped_cancelled);
        } else {
            assert!(printed.is_empty(), "{path:?}");
        }
    }
}
