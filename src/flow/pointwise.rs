//! How a series that is hidden in a closure still reaches the simulation.
//!
//! A closure returns only a velocity. So a series that is evaluated one point at a time leaves word on the
//! thread: that it is there, and why it gave NaN.

use std::cell::RefCell;

use crate::error::{Error, Result};

/// What happened to any such series during some work.
#[derive(Default)]
pub(crate) struct Usage {
    pub has_series: bool,
    pub failure: Option<Error>,
}

impl Usage {
    /// Whether a snapshot could not be read. A closure may have its own answer to a time that is out of range.
    pub(crate) fn is_fatal(&self) -> bool {
        self.failure.as_ref().is_some_and(|error| !matches!(error, Error::Invalid { .. }))
    }

    pub(crate) fn and(self, other: Usage) -> Usage {
        Usage {
            has_series: self.has_series || other.has_series,
            failure: self.failure.or(other.failure),
        }
    }
}

thread_local! {
    /// `None` while nobody watches.
    static USAGE: RefCell<Option<Usage>> = const { RefCell::new(None) };
}

/// Does `work` on this thread, and says what happened.
pub(crate) fn watch(work: impl FnOnce()) -> Usage {
    let outer = USAGE.replace(Some(Usage::default()));
    work();
    USAGE.replace(outer).unwrap_or_default()
}

/// Calls `load`, unless a snapshot has just been unreadable, and tells whoever watches.
pub(super) fn report<T>(load: impl FnOnce() -> Result<T>) -> Option<T> {
    if USAGE.with_borrow(|usage| usage.as_ref().is_some_and(Usage::is_fatal)) {
        return None;
    }
    let loaded = load();
    USAGE.with_borrow_mut(|usage| {
        usage.iter_mut().for_each(|usage| usage.has_series = true);
        let keep = |error| usage.as_mut().map(|usage| usage.failure = Some(error));
        loaded.map_err(keep).ok()
    })
}
