//! A PDF that is written a page at a time.

use pdf_writer::{Name, Pdf, Ref, writers::Page};

const CATALOG: Ref = Ref::new(1);
const TREE: Ref = Ref::new(2);

pub(crate) struct Volume {
    pub(crate) pdf: Pdf,
    pub(crate) next: Ref,
    pages: Vec<Ref>,
    /// Optional content, and whether each layer shows.
    pub(crate) layers: Vec<(Ref, bool)>,
}

impl Volume {
    pub(crate) fn new() -> Self {
        Self { pdf: Pdf::new(), next: Ref::new(3), pages: Vec::new(), layers: Vec::new() }
    }

    pub(crate) fn page(&mut self, id: Ref) -> Page<'_> {
        self.pages.push(id);
        let mut page = self.pdf.page(id);
        page.parent(TREE);
        page
    }

    /// The bytes so far, with what the table of objects will add.
    pub(crate) fn size(&self) -> usize {
        self.pdf.len() + 20 * self.next.get() as usize
    }

    pub(crate) fn finish(mut self) -> Vec<u8> {
        let mut catalog = self.pdf.catalog(CATALOG);
        catalog.pages(TREE);
        if !self.layers.is_empty() {
            let mut properties = catalog.insert(Name(b"OCProperties")).dict();
            properties.insert(Name(b"OCGs")).array().items(self.layers.iter().map(|(id, _)| *id));
            let hidden = self.layers.iter().filter(|(_, shows)| !shows).map(|(id, _)| *id);
            properties.insert(Name(b"D")).dict().insert(Name(b"OFF")).array().items(hidden);
        }
        drop(catalog);
        self.pdf.pages(TREE).count(self.pages.len() as i32).kids(self.pages);
        self.pdf.finish()
    }
}
