//! Checking one file, and packing several.

use std::{collections::HashSet, io::Cursor, slice};

use bytes::Bytes;

use crate::{
    Error, Fault, Format, Language, Options, Output, Profile, Source, Warning, binder,
    codec::to_jpeg,
    fiscal, fit,
    layout::Picture,
    paged::{Plan, Survey, examine},
    read::{Document, Scratch},
    separate, unpack, write,
};

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inspection {
    pub format: Format,
    /// How many pages it takes in a packet.
    pub pages: usize,
    /// What drawing it cannot carry over.
    pub warnings: Vec<Warning>,
    /// The invoices and events that it holds as XML.
    pub fiscal: fiscal::Documents,
    /// The invoices that it holds as PDF.
    pub printed: Vec<fiscal::Printed>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Packet {
    pub files: Vec<Output>,
    pub warnings: Vec<Warning>,
}

/// Reads all of a file, so that what is wrong with it shows now and not on the deadline.
pub fn inspect(source: &Source) -> Result<Inspection, Error> {
    let mut exhibits = unpack::exhibits(slice::from_ref(source), Language::default())?;
    let (mut format, mut pages, mut printed) = (exhibits.container, 0, Vec::new());
    for exhibit in &exhibits.sources {
        let (survey, warnings) = examine(exhibit)?;
        format.get_or_insert(survey.format);
        pages += survey.pages();
        exhibits.warnings.extend(warnings);
        if survey.format == Format::Pdf {
            // A file that can be drawn is good evidence, even if its text cannot be had.
            printed.extend(fiscal::read_printed(exhibit).unwrap_or_default());
        }
    }
    Ok(Inspection {
        format: format.ok_or(Error::NoFiles)?,
        pages,
        warnings: exhibits.warnings,
        fiscal: exhibits.fiscal,
        printed,
    })
}

/// The same files and options give the same bytes.
pub fn pack(sources: &[Source], options: &Options<'_>) -> Result<Packet, Error> {
    let language = options.cover.as_ref().map(|cover| cover.language).unwrap_or_default();
    let exhibits = unpack::exhibits(sources, language)?;
    let mut packet = match &exhibits.sources[..] {
        [] => Err(Error::NoFiles),
        sources if options.profile.makes_one_file() => pack_as_one(sources, options),
        sources => pack_apart(sources, options),
    }?;
    packet.warnings.splice(..0, exhibits.warnings);
    Ok(packet)
}

fn pack_as_one(sources: &[Source], options: &Options<'_>) -> Result<Packet, Error> {
    let surveys = sources.iter().map(Survey::of).collect::<Result<Vec<_>, _>>()?;
    let limit = options.profile.byte_limit();
    let (format, bound) = match (options.profile, &surveys[..]) {
        (Profile::Cielo, [only])
            if only.is_signed()
                && options.cover.is_none()
                && only.bytes <= limit
                && Some(only.parts.len()) <= options.profile.page_limit() =>
        {
            let file = separate::File::new(&sources[0], options)?;
            let (bytes, pages) = (file.output.bytes.to_vec(), file.output.pages);
            (
                Format::Pdf,
                binder::Bound { bytes, pages, warnings: file.warnings, shares: Vec::new() },
            )
        }
        (Profile::Cielo, _) => (Format::Pdf, binder::bind(sources, &surveys, limit, options)?),
        _ => (Format::Tiff, draw_as_tiff(sources, &surveys, options)?),
    };
    if bound.bytes.len() > limit {
        return Err(Error::overflow("bytes", bound.bytes.len(), limit, bound.shares));
    }
    let name = format!("evidence.{}", format.extension());
    let mut files = vec![Output { name, format, pages: bound.pages, bytes: bound.bytes.into() }];
    give_names(&mut files, options);
    Ok(Packet { files, warnings: bound.warnings })
}

fn draw_as_tiff(
    sources: &[Source],
    surveys: &[Survey],
    options: &Options<'_>,
) -> Result<binder::Bound, Error> {
    let cover = |exhibits: Vec<_>| {
        let named = sources
            .iter()
            .zip(exhibits)
            .map(|(source, pages)| (source, source.name.as_str(), pages));
        options.cover.as_ref().map(|cover| cover.as_file(named))
    };
    let cover_pages = cover(vec![1..=1; sources.len()]).map_or(0, |(_, pages, _)| pages);
    let plan = Plan::new(sources, surveys, cover_pages, options.profile.page_limit())?;
    let (mut pages, mut warnings) = (Vec::new(), Vec::new());
    if let Some((cover, _, warning)) = cover(plan.exhibits(cover_pages)) {
        let plan = Plan::new(slice::from_ref(&cover), &[Survey::of(&cover)?], 0, None)?;
        (pages, warnings) = plan.draw(&Options::new(options.profile))?;
        warnings.extend(warning);
    }
    let (exhibits, raised) = plan.draw(options)?;
    pages.extend(exhibits);
    warnings.extend(raised);
    let limit = options.profile.byte_limit();
    warnings.extend(fit::fit(
        &mut pages.iter_mut().collect::<Vec<_>>(),
        limit,
        options.allow_jpeg,
    )?);
    let shares = pages.iter().map(|page| (page.origin.names(), page.data.len())).collect();
    Ok(binder::Bound { bytes: write::tiff(&pages), pages: pages.len(), warnings, shares })
}

fn pack_apart(sources: &[Source], options: &Options<'_>) -> Result<Packet, Error> {
    let limit = options.profile.byte_limit();
    let mut files = Vec::new();
    for source in sources {
        let mut file = separate::File::new(source, options)?;
        separate::fit(slice::from_mut(&mut file), 0, limit, options)?;
        files.push(file);
        (options.progress)(files.len(), sources.len());
    }
    if options.profile == Profile::RiskNotification {
        let cover =
            assemble(sources, &files, options).files.first().map_or(0, |first| first.bytes.len());
        // Shrinking may change a file's name, and so the cover.
        let reserved = if options.cover.is_some() { cover + 20 * files.len() } else { 0 };
        separate::fit(&mut files, reserved, limit, options)?;
    }
    Ok(assemble(sources, &files, options))
}

/// The files under the names that they are sent by, after a cover that lists those names.
fn assemble(sources: &[Source], files: &[separate::File<'_>], options: &Options<'_>) -> Packet {
    let blank = options.cover.as_ref().map(|cover| Output {
        name: cover.file_name().to_owned(),
        format: Format::Pdf,
        pages: 1,
        bytes: Bytes::new(),
    });
    let mut outputs: Vec<_> =
        blank.into_iter().chain(files.iter().map(|file| file.output.clone())).collect();
    let mut warnings: Vec<_> = files.iter().flat_map(|file| file.warnings.clone()).collect();
    give_names(&mut outputs, options);
    if let (Some(cover), [first, exhibits @ ..]) = (&options.cover, &mut outputs[..]) {
        let named = sources
            .iter()
            .zip(&*exhibits)
            .map(|(source, file)| (source, file.name.as_str(), 1..=file.pages));
        let (file, pages, warning) = cover.as_file(named);
        (first.bytes, first.pages) = (file.bytes().unwrap_or_default(), pages);
        warnings.extend(warning);
    }
    Packet { files: outputs, warnings }
}

fn give_names(files: &mut [Output], options: &Options<'_>) {
    make_names_distinct(files);
    for (file, number) in files.iter_mut().zip(1..) {
        if let Some(naming) = &options.naming {
            file.name = naming(file, number);
        }
    }
    make_names_distinct(files);
}

fn make_names_distinct(files: &mut [Output]) {
    let mut taken = HashSet::new();
    for file in files {
        let (name, mut copy) = (file.name.clone(), 1);
        while !taken.insert(file.name.to_lowercase()) {
            copy += 1;
            let (stem, extension) = name.rsplit_once('.').unwrap_or((&name, ""));
            file.name = format!("{stem}-{copy}.{extension}");
        }
    }
}

/// Page number `index` of a packet's file, from 0, as a browser can show it.
pub fn page_image(source: &Source, index: usize) -> Result<(Format, Bytes), Error> {
    source.attempt(|| {
        let document = Document::open(source)?;
        if index >= document.parts().len() {
            return Err(Fault::damaged("it has no such page"));
        }
        let mut first = None;
        let sink = &mut |picture: &mut Picture, _, _| {
            first = first.take().or_else(|| Some(for_browser(picture)))
        };
        document.draw(&[index], &mut Scratch::default(), sink)?;
        first.ok_or_else(|| Fault::damaged("its page cannot be drawn"))
    })
}

fn for_browser(picture: &Picture) -> (Format, Bytes) {
    let mut png = Cursor::new(Vec::new());
    if picture.channels == 1
        && picture.clone().into_image().write_to(&mut png, image::ImageFormat::Png).is_ok()
    {
        return (Format::Png, png.into_inner().into());
    }
    (Format::Jpeg, to_jpeg(picture, 88).into())
}
