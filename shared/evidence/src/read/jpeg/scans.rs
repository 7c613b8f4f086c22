//! Going through every scan of a JPEG, baseline or progressive.
//!
//! Decoders paint what is missing grey and report success, so only this shows that a picture is
//! whole. It can also keep each block's lowest frequencies, which is all that a very large photo
//! has room for.

use super::{
    blocks::PLACES,
    huffman::{Bits, END_OF_BLOCK, Table, Unstuffed},
};

/// Some encoders drop the last byte or two, which no eye can see.
const SLACK: usize = 2;
/// Encoders write about ten, and each may cost a pass over the whole picture.
const MOST_SCANS: usize = 64;

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Stop {
    CutShort,
    /// It is damaged, or of a rare kind. The full decoder can say which.
    Unknown,
}

pub(super) struct Component {
    id: u8,
    /// Blocks across and down in each unit.
    pub(super) sampling: (usize, usize),
    /// Blocks across and down in all, in whole units.
    pub(super) blocks: (usize, usize),
    quantiser: u8,
    pub(super) steps: [f32; 17],
    /// `side` × `side` for each block.
    pub(super) kept: Vec<i16>,
    /// For a progressive file: which of each block's coefficients are not zero so far.
    nonzero: Vec<u64>,
    /// Which coefficients have come to their last bit.
    finished: u64,
    previous: i32,
}

#[derive(Default)]
pub(super) struct Frame {
    pub(super) size: (usize, usize),
    /// The largest sampling of any component.
    pub(super) unit: (usize, usize),
    pub(super) components: Vec<Component>,
    /// How many frequencies across and down are kept: 0, 2 or 4.
    pub(super) side: usize,
    /// Where the last scan's data ends in the file.
    pub(super) end: usize,
    /// Adobe's marker may say that the colours are not YCbCr.
    pub(super) is_ycc: bool,
    is_progressive: bool,
    quantisers: [Vec<u16>; 4],
    tables: [[Option<Table>; 4]; 2],
    restart_every: usize,
}

/// One scan, as its header describes it.
struct Scan<'a> {
    /// Each component's index, and its tables for the first coefficient and for the rest.
    members: Vec<(usize, [Option<&'a Table>; 2])>,
    band: (u8, u8),
    is_refining: bool,
    shift: u8,
    is_progressive: bool,
    /// For each place in zigzag order, its place among those that are kept.
    places: [u8; 64],
    kept_each: usize,
    /// Blocks to come that have nothing new.
    empty_run: u32,
}

impl Frame {
    /// The size must have been checked against the limits.
    pub(super) fn read(bytes: &[u8], side: usize) -> Result<Self, Stop> {
        let (mut frame, mut at, mut scans) = (Self { side, is_ycc: true, ..Self::default() }, 2, 0);
        while !frame.is_whole() {
            at += bytes
                .get(at..)
                .and_then(|rest| memchr::memchr(0xFF, rest))
                .ok_or(Stop::CutShort)?
                + 1;
            let marker = *bytes.get(at).ok_or(Stop::CutShort)?;
            match marker {
                // An encoder may leave the finest detail out.
                0xD9 if frame.is_progressive && scans > 0 => break,
                0xD9 => return Err(Stop::CutShort),
                0x00 | 0x01 | 0xFF | 0xD0..=0xD8 => continue,
                _ => {}
            }
            let length = bytes
                .get(at + 1..at + 3)
                .map(|length| usize::from(length[0]) << 8 | usize::from(length[1]));
            let end = at + 1 + length.ok_or(Stop::CutShort)?.max(2);
            let body = bytes.get(at + 3..end).ok_or(Stop::CutShort)?;
            at = end;
            if marker != 0xDA {
                frame.learn(marker, body).ok_or(Stop::Unknown)?;
                continue;
            }
            scans += 1;
            if scans > MOST_SCANS {
                return Err(Stop::Unknown);
            }
            let unstuffed = Unstuffed::of(&bytes[at..]);
            let used = frame.scan(body, &unstuffed)?;
            let has_trailer = used + SLACK < unstuffed.data.len();
            frame.end = at
                + if has_trailer {
                    Unstuffed::stuffed_length(&bytes[at..], used)
                } else {
                    unstuffed.taken
                };
            at += unstuffed.taken;
        }
        Ok(frame)
    }

    fn is_whole(&self) -> bool {
        !self.components.is_empty()
            && self.components.iter().all(|component| component.finished == u64::MAX)
    }

    fn learn(&mut self, marker: u8, mut body: &[u8]) -> Option<()> {
        match marker {
            0xC0..=0xC2 if self.components.is_empty() => self.lay_out(body, marker == 0xC2)?,
            0xC4 => {
                while let [id, definition @ ..] = body {
                    let (table, after) = Table::read(definition)?;
                    *self.tables.get_mut(usize::from(id >> 4))?.get_mut(usize::from(id & 15))? =
                        Some(table);
                    body = after;
                }
            }
            0xC0..=0xCF => return None,
            0xDB => {
                while let [id, after @ ..] = body {
                    let width = 1 + usize::from(id >> 4 != 0);
                    let (steps, after) = after.split_at_checked(64 * width)?;
                    let step = |bytes: &[u8]| {
                        bytes.iter().fold(0, |step, byte| step << 8 | u16::from(*byte))
                    };
                    *self.quantisers.get_mut(usize::from(id & 15))? =
                        steps.chunks(width).map(step).collect();
                    body = after;
                }
            }
            0xDD => self.restart_every = u16::from_be_bytes(*body.first_chunk()?).into(),
            0xEE if body.starts_with(b"Adobe") => self.is_ycc = body.get(11) == Some(&1),
            _ => {}
        }
        Some(())
    }

    fn lay_out(&mut self, body: &[u8], is_progressive: bool) -> Option<()> {
        let &[8, h0, h1, w0, w1, count @ 1..=4, ref described @ ..] = body else { return None };
        let [width, height] = [[w0, w1], [h0, h1]].map(u16::from_be_bytes);
        crate::limits::check_pixels_within(
            width.into(),
            height.into(),
            crate::limits::PHOTO_PIXELS,
        )
        .ok()?;
        (self.size, self.is_progressive) = ((width.into(), height.into()), is_progressive);
        let described = described.as_chunks::<3>().0.get(..count.into())?;
        let sampling = |both: u8| {
            if count == 1 { (1, 1) } else { (usize::from(both >> 4), usize::from(both & 15)) }
        };
        for &[_, both, _] in described {
            let (across @ 1..=4, down @ 1..=4) = sampling(both) else { return None };
            self.unit = (self.unit.0.max(across), self.unit.1.max(down));
        }
        self.is_ycc &= described[0][0] != b'R';
        let units = (self.size.0.div_ceil(8 * self.unit.0), self.size.1.div_ceil(8 * self.unit.1));
        for &[id, both, quantiser] in described {
            let sampling = sampling(both);
            let blocks = (units.0 * sampling.0, units.1 * sampling.1);
            let kept = vec![0; blocks.0 * blocks.1 * self.side * self.side];
            let nonzero = vec![0; if is_progressive { blocks.0 * blocks.1 } else { 0 }];
            let steps = [0.0; 17];
            self.components.push(Component {
                id,
                sampling,
                blocks,
                quantiser,
                steps,
                kept,
                nonzero,
                finished: 0,
                previous: 0,
            });
        }
        Some(())
    }

    /// Returns how much of the data it used.
    fn scan(
        &mut self,
        header: &[u8],
        Unstuffed { data, restarts, .. }: &Unstuffed,
    ) -> Result<usize, Stop> {
        let Self { components, tables, quantisers, .. } = self;
        let mut scan = Scan::new(header, components, tables, self.is_progressive, self.side)
            .ok_or(Stop::Unknown)?;
        for &(index, _) in &scan.members {
            let component = &mut components[index];
            for (step, place) in
                quantisers.get(usize::from(component.quantiser)).into_iter().flatten().zip(PLACES)
            {
                component.steps[usize::from(place)] = f32::from(*step);
            }
            component.previous = 0;
            if scan.shift == 0 {
                component.finished |= (u64::MAX << scan.band.0) & (u64::MAX >> (63 - scan.band.1));
            }
        }
        // By itself, a component has single blocks for units, and none beyond the picture.
        let is_alone = scan.members.len() == 1;
        let share = if is_alone { components[scan.members[0].0].sampling } else { (1, 1) };
        let across = (self.size.0 * share.0).div_ceil(self.unit.0).div_ceil(8);
        let down = (self.size.1 * share.1).div_ceil(self.unit.1).div_ceil(8);

        let (mut bits, mut restarts, members) =
            (Bits::at(data, 0), restarts.iter(), scan.members.clone());
        for unit in 0..across * down {
            if self.restart_every > 0 && unit > 0 && unit % self.restart_every == 0 {
                let is_at_end = bits.bytes_read() + SLACK >= data.len();
                let next = restarts.next().ok_or(if is_at_end {
                    Stop::CutShort
                } else {
                    Stop::Unknown
                })?;
                (bits, scan.empty_run) = (Bits::at(data, *next), 0);
                components.iter_mut().for_each(|component| component.previous = 0);
            }
            let (column, row) = (unit % across, unit / across);
            for &(index, tables) in &members {
                let component = &mut components[index];
                let (wide, tall) = if is_alone { (1, 1) } else { component.sampling };
                for (x, y) in (0..tall).flat_map(|y| (0..wide).map(move |x| (x, y))) {
                    let block = (row * tall + y) * component.blocks.0 + column * wide + x;
                    let read = scan.block(&mut bits, tables, component, block);
                    if bits.bytes_read() > data.len() + SLACK
                        || (read.is_none() && bits.bytes_read() + SLACK >= data.len())
                    {
                        return Err(Stop::CutShort);
                    }
                    read.ok_or(Stop::Unknown)?;
                }
            }
        }
        Ok(bits.bytes_read())
    }
}

impl<'a> Scan<'a> {
    fn new(
        header: &[u8],
        components: &[Component],
        tables: &'a [[Option<Table>; 4]; 2],
        is_progressive: bool,
        side: usize,
    ) -> Option<Self> {
        let &[1..=4, ref listed @ .., first, last, bits] = header else { return None };
        let member = |&[id, both]: &[u8; 2]| {
            let table = |class: usize, id: u8| tables[class].get(usize::from(id))?.as_ref();
            Some((
                components.iter().position(|component| component.id == id)?,
                [table(0, both >> 4), table(1, both & 15)],
            ))
        };
        let members: Vec<_> = listed.as_chunks().0.iter().map(member).collect::<Option<_>>()?;
        let (band, bits) = if is_progressive { ((first, last), bits) } else { ((0, 63), 0) };
        let place = |zigzag: usize| match (
            usize::from(PLACES[zigzag] % 4),
            usize::from(PLACES[zigzag] / 4),
        ) {
            (x, y) if x < side && y < side => (y * side + x) as u8,
            _ => u8::MAX,
        };
        (matches!(members.len(), 1..=4) && band.0 <= band.1 && band.1 < 64 && bits & 15 < 14).then(
            || Self {
                members,
                band,
                is_refining: bits >> 4 != 0,
                shift: bits & 15,
                is_progressive,
                places: std::array::from_fn(place),
                kept_each: side * side,
                empty_run: 0,
            },
        )
    }

    #[inline(always)]
    fn block(
        &mut self,
        bits: &mut Bits<'_>,
        [first, rest]: [Option<&Table>; 2],
        component: &mut Component,
        block: usize,
    ) -> Option<()> {
        let kept = &mut component.kept[block * self.kept_each..][..self.kept_each];
        if self.band.0 == 0 {
            let value = match self.is_refining {
                true => bits.take(1)? as i32,
                false => {
                    component.previous = component.previous.wrapping_add(bits.next(first?)?.1);
                    component.previous
                }
            };
            kept.iter_mut().take(1).for_each(|mean| *mean |= (value << self.shift) as i16);
        }
        let mut unused = 0;
        let nonzero = component.nonzero.get_mut(block).unwrap_or(&mut unused);
        match (self.band.1, self.is_refining) {
            (0, _) => Some(()),
            (_, false) => self.first_bits(bits, rest?, kept, nonzero),
            (_, true) => self.further_bits(bits, rest?, kept, nonzero),
        }
    }

    /// After a code with no value: whether it ends the block. It may end some that follow too.
    #[inline(always)]
    fn ends_block(&mut self, bits: &mut Bits<'_>, advance: u8) -> Option<bool> {
        if advance == 16 {
            return Some(false);
        }
        let power = if advance == END_OF_BLOCK || !self.is_progressive { 0 } else { advance - 1 };
        self.empty_run = (1 << power) - 1 + bits.take(power)?;
        Some(true)
    }

    #[inline(always)]
    fn first_bits(
        &mut self,
        bits: &mut Bits<'_>,
        table: &Table,
        kept: &mut [i16],
        nonzero: &mut u64,
    ) -> Option<()> {
        if self.empty_run > 0 {
            self.empty_run -= 1;
            return Some(());
        }
        let mut place = self.band.0.max(1) - 1;
        while place < self.band.1 {
            let (advance, value) = bits.next(table)?;
            if value == 0 && self.ends_block(bits, advance)? {
                break;
            }
            place += advance;
            if value != 0 {
                if let Some(slot) = kept.get_mut(usize::from(*self.places.get(usize::from(place))?))
                {
                    *slot = (value << self.shift) as i16;
                }
                *nonzero |= 1 << place;
            }
        }
        Some(())
    }

    fn further_bits(
        &mut self,
        bits: &mut Bits<'_>,
        table: &Table,
        kept: &mut [i16],
        nonzero: &mut u64,
    ) -> Option<()> {
        let (mut place, step) = (self.band.0.max(1), 1_i16 << self.shift);
        let mut is_over = self.empty_run > 0;
        self.empty_run = self.empty_run.saturating_sub(1);
        while place <= self.band.1 {
            let (mut zeros, mut new) = (u8::MAX, 0);
            if !is_over {
                let (advance, value) = bits.next(table)?;
                is_over = value == 0 && self.ends_block(bits, advance)?;
                (zeros, new) =
                    (if is_over { u8::MAX } else { advance - 1 }, value.signum() as i16 * step);
            }
            // Each coefficient that is passed, and is known already, has one more bit.
            while place <= self.band.1 {
                let (slot, bit) =
                    (kept.get_mut(usize::from(self.places[usize::from(place)])), 1 << place);
                place += 1;
                if *nonzero & bit != 0 {
                    if let (1, Some(slot)) = (bits.take(1)?, slot) {
                        *slot = slot.wrapping_add(slot.signum() * step);
                    }
                } else if zeros > 0 {
                    zeros -= 1;
                } else {
                    *nonzero |= if new == 0 { 0 } else { bit };
                    slot.into_iter().for_each(|slot| *slot = new);
                    break;
                }
            }
        }
        Some(())
    }
}
