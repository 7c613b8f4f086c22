//! Checking one file, and packing several.

use std::{collections::HashSet, io::Cursor, slice};

use bytes::Bytes;

use crate::{
    Cover, Error, Fault, Format, Loss, Options, Output, Profile, Source, Warning,
    codec::{Codec, Content, to_jpeg},
    layout::Picture,
    paged::{Drawn, Plan, Survey, examine},
    read::{Document, Scratch},
    separate, write,
};

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inspection {
    pub format: Format,
    /// How many pages it takes in a packet.
    pub pages: usize,
    /// What drawing it cannot carry over.
    pub warnings: Vec<Warning>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Packet {
    pub files: Vec<Output>,
    pub warnings: Vec<Warning>,
}

/// Reads all of a file, so that what is wrong with it shows now and not on the deadline.
pub fn inspect(source: &Source) -> Result<Inspection, Error> {
    let (survey, warnings) = examine(source)?;
    Ok(Inspection { format: survey.format, pages: survey.pages(), warnings })
}

/// The same files and options give the same bytes.
pub fn pack(sources: &[Source], options: &Options<'_>) -> Result<Packet, Error> {
    match sources {
        [] => Err(Error::NoFiles),
        _ if options.profile.makes_one_file() => pack_as_one(sources, options),
        _ => pack_apart(sources, options),
    }
}

fn pack_as_one(sources: &[Source], options: &Options<'_>) -> Result<Packet, Error> {
    let surveys = sources.iter().map(Survey::of).collect::<Result<Vec<_>, _>>()?;
    let cover_pages = options.cover.as_ref().map_or(0, |cover| {
        cover.typeset(sources.iter().map(|source| (source, 1..=1))).page_count()
    });
    let plan = Plan::new(sources, &surveys, cover_pages, options.profile.page_limit())?;
    let mut drawn = Drawn::default();
    if let Some(cover) = &options.cover {
        let cover =
            [typeset(cover, sources.iter().zip(plan.exhibits(cover_pages)), &mut drawn.warnings)];
        drawn.append(
            Plan::new(&cover, &[Survey::of(&cover[0])?], 0, None)?
                .draw(&Options::new(options.profile))?,
        );
    }
    drawn.append(plan.draw(options)?);
    let limit = options.profile.byte_limit();
    drawn.shrink_to(limit, options.allow_jpeg)?;
    if drawn
        .pages
        .iter()
        .any(|page| page.content != Content::Print && matches!(page.codec, Codec::Grey { .. }))
    {
        drawn.warnings.push(
            Loss::Tones.because("photos and coloured pages are in grey, since JPEG is not allowed"),
        );
    }

    let (format, bytes) = match options.profile {
        Profile::Cielo => (Format::Pdf, write::pdf(&drawn.pages)),
        _ => (Format::Tiff, write::tiff(&drawn.pages)),
    };
    if bytes.len() > limit {
        return Err(Error::overflow("bytes", bytes.len(), limit, drawn.shares()));
    }
    let name = format!("evidence.{}", format.extension());
    Ok(Packet {
        files: vec![Output { name, format, pages: drawn.pages.len(), bytes: bytes.into() }],
        warnings: drawn.warnings,
    })
}

fn pack_apart(sources: &[Source], options: &Options<'_>) -> Result<Packet, Error> {
    let limit = options.profile.byte_limit();
    let mut files = Vec::new();
    for source in sources {
        let mut file = separate::File::new(source, options)?;
        separate::fit(slice::from_mut(&mut file), limit, options)?;
        files.push(file);
        (options.progress)(files.len(), sources.len());
    }
    let mut warnings = Vec::new();
    let exhibits = sources.iter().zip(files.iter().map(|file| 1..=file.output.pages));
    let cover = options.cover.as_ref().map(|cover| typeset(cover, exhibits, &mut warnings));
    if let Some(cover) = &cover {
        files.insert(0, separate::File::new(cover, options)?);
    }
    if options.profile == Profile::RiskNotification {
        separate::fit(&mut files, limit, options)?;
    }
    warnings.extend(files.iter_mut().flat_map(|file| std::mem::take(&mut file.warnings)));
    let mut files: Vec<_> = files.into_iter().map(|file| file.output).collect();
    make_names_distinct(&mut files);
    Ok(Packet { files, warnings })
}

fn typeset<'a>(
    cover: &Cover,
    exhibits: impl Iterator<Item = (&'a Source, std::ops::RangeInclusive<usize>)>,
    warnings: &mut Vec<Warning>,
) -> Source {
    let pages = cover.typeset(exhibits);
    warnings.extend(pages.warning().map(|warning| warning.after("on the cover,")));
    Source::new(cover.file_name(), pages.finish())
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
        let sink = &mut |picture: &mut Picture, _| {
            first = first.take().or_else(|| Some(for_browser(picture)))
        };
        document.draw(index..index + 1, &mut Scratch::default(), sink)?;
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
