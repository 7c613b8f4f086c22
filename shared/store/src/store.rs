//! Typed reads and writes.

use std::sync::Arc;

use contesta_core::{case::Case, id::CaseId};
use futures::future::try_join_all;

use crate::{
    Batch, Error, Item, Key, List, Page, PageRequest, Query, Record, Stored, Table, Write,
    list::LAST, schema,
};

const LARGEST_BATCH: usize = 500;
/// The records that one filtered page may pass over.
const LONGEST_SEARCH: usize = 5_000;

#[derive(Clone)]
pub struct Store {
    table: Arc<dyn Table>,
}

impl Store {
    pub fn new(table: Arc<dyn Table>) -> Self {
        Self { table }
    }

    pub async fn get<T: Record>(&self, id: &T::Id) -> Result<Option<Stored<T>>, Error> {
        self.table.get(&T::key(id)).await?.map(Stored::from_item).transpose()
    }

    pub async fn commit(&self, batch: Batch) -> Result<(), Error> {
        if batch.writes.is_empty() {
            return Ok(());
        }
        self.table.write(batch.into_writes()).await
    }

    /// See [`Table::scrub`].
    pub async fn scrub(&self) -> Result<(), Error> {
        self.table.scrub().await
    }

    /// Commits [`Batch::save`] of one record.
    pub async fn save<T: Record>(&self, record: &mut Stored<T>) -> Result<(), Error> {
        self.commit(Batch::new().save(record)).await
    }

    pub async fn page<T: Record>(
        &self,
        list: &List<T>,
        request: &PageRequest,
    ) -> Result<Page<Stored<T>>, Error> {
        let (found, last) = self.raw_page(list, request).await?;
        let items =
            found.into_iter().map(|(_, item)| Stored::from_item(item)).collect::<Result<_, _>>()?;
        Ok(Page::new(items, last.as_deref()))
    }

    /// Like [`Self::page`], but an item that cannot be read does not hide the others.
    pub async fn page_of_each<T: Record>(
        &self,
        list: &List<T>,
        request: &PageRequest,
    ) -> Result<Page<Result<Stored<T>, Error>>, Error> {
        let (found, last) = self.raw_page(list, request).await?;
        Ok(Page::new(
            found.into_iter().map(|(_, item)| Stored::from_item(item)).collect(),
            last.as_deref(),
        ))
    }

    /// A page of the records that `is_shown`, from a list whose sort keys begin with a time.
    ///
    /// Its cursor names no other record. It is short only if the list ends, or after a long search.
    pub async fn page_where<T: Record>(
        &self,
        list: &List<T>,
        request: &PageRequest,
        is_shown: impl Fn(&T) -> bool,
    ) -> Result<Page<T>, Error> {
        let time_of = |sort_key: &str| sort_key.split('#').next().unwrap_or_default().to_owned();
        let (mut shown, mut last_shown, mut last_time) = (Vec::new(), String::new(), String::new());
        let mut batch = PageRequest { limit: request.limit + 1, cursor: request.cursor.clone() };
        let mut searched = 0;
        loop {
            let (found, last) = self.raw_page(list, &batch).await?;
            for (sort_key, item) in found {
                let time = time_of(&sort_key);
                if searched >= LONGEST_SEARCH && time != last_time {
                    return Ok(Page::new(shown, Some(&format!("{last_time}#{LAST}"))));
                }
                (searched, last_time) = (searched + 1, time);
                let record = Stored::<T>::from_item(item)?.into_inner();
                if !is_shown(&record) {
                    continue;
                }
                if shown.len() == request.limit {
                    return Ok(Page::new(shown, Some(&last_shown)));
                }
                shown.push(record);
                last_shown = sort_key;
            }
            let cursor = Page::<()>::new(Vec::new(), last.as_deref()).next_cursor;
            if cursor.is_none() {
                return Ok(Page::new(shown, None));
            }
            batch = PageRequest { limit: (batch.limit * 2).min(LARGEST_BATCH), cursor };
        }
    }

    /// A whole list. Only for lists with a bound, such as one case's messages.
    pub async fn all<T: Record>(&self, list: &List<T>) -> Result<Vec<Stored<T>>, Error> {
        let mut request = PageRequest::first(LARGEST_BATCH);
        let mut all = Vec::new();
        loop {
            let page = self.page(list, &request).await?;
            all.extend(page.items);
            if page.next_cursor.is_none() {
                return Ok(all);
            }
            request.cursor = page.next_cursor;
        }
    }

    /// Deletes some of the items kept under a case, of whatever type. `None` once only the case is left.
    pub async fn deletions_under(&self, case: &CaseId) -> Result<Option<Batch>, Error> {
        let request = PageRequest::first(Batch::CAPACITY / 2);
        let (items, _) = self.raw_page(&List::<()>::new(None, case, ""), &request).await?;
        let delete = |(_, item): (String, Item)| {
            let key = Key::of(&item, schema::PRIMARY).filter(|key| *key != Case::key(case))?;
            Some(Write::Delete { key, revision: item.get(schema::REVISION)?.as_str()?.to_owned() })
        };
        let writes: Vec<_> = items.into_iter().filter_map(delete).collect();
        Ok((!writes.is_empty()).then_some(Batch { writes, news: Vec::new() }))
    }

    /// The page's items with their sort keys and, if more follow, the sort key of the last.
    async fn raw_page<T>(
        &self,
        list: &List<T>,
        request: &PageRequest,
    ) -> Result<(Vec<(String, Item)>, Option<String>), Error> {
        let resume_at = request.after()?.map(|after| just_after(&after)).unwrap_or_default();
        // One more than asked for shows whether there is another page.
        let wanted = request.limit + 1;
        let mut found = Vec::new();
        for (low, high) in &list.ranges {
            let low = low.max(&resume_at);
            if low > high || found.len() >= wanted {
                continue;
            }
            let reads = list.partitions.iter().map(|partition| {
                self.read_range(Query {
                    index: list.index,
                    partition: partition.clone(),
                    range: (low.clone(), high.clone()),
                    limit: wanted - found.len(),
                })
            });
            let partitions = try_join_all(reads).await?;
            found.extend(partitions.into_iter().flatten());
        }
        found.sort_by(|(a, _), (b, _)| a.cmp(b));
        let has_more = found.len() > request.limit;
        found.truncate(request.limit);
        let last = found.last().filter(|_| has_more).map(|(sort_key, _)| sort_key.clone());
        Ok((found, last))
    }

    /// Up to `query.limit` items with their sort keys, however short the table's own pages are.
    async fn read_range(&self, mut query: Query) -> Result<Vec<(String, Item)>, Error> {
        let names = query.key_names();
        let mut found: Vec<(String, Item)> = Vec::new();
        loop {
            let rows = self.table.query(&query).await?;
            let count = rows.items.len();
            found.extend(
                rows.items.into_iter().filter_map(|item| Some((Key::of(&item, names)?.sort, item))),
            );
            query.limit = query.limit.saturating_sub(count);
            match found.last() {
                Some((last, _)) if rows.more && count > 0 && query.limit > 0 => {
                    query.range.0 = just_after(last);
                }
                _ => return Ok(found),
            }
        }
    }
}

/// The lowest key above `key`, since no key holds a character below the space.
fn just_after(key: &str) -> String {
    format!("{key} ")
}
