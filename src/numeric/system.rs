//! What the operating system says about memory and disks. Each answer is `None` where it does not say.

use std::path::Path;

#[cfg(unix)]
pub(crate) fn physical_memory() -> Option<f64> {
    // SAFETY: these calls only return numbers.
    let [pages, size] =
        unsafe { [libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)] };
    (pages > 0 && size > 0).then_some(pages as f64 * size as f64)
}

/// The bytes of address space, and of data, that this process may have.
#[cfg(unix)]
pub(crate) fn process_limits() -> [Option<f64>; 2] {
    [libc::RLIMIT_AS, libc::RLIMIT_DATA].map(|resource| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: it writes only to `limit`.
        let status = unsafe { libc::getrlimit(resource, &mut limit) };
        (status == 0 && limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as f64)
    })
}

/// The bytes that can still be written to the disk that holds `folder`.
#[cfg(unix)]
pub(crate) fn free_space(folder: &Path) -> Option<f64> {
    let name = std::ffi::CString::new(folder.as_os_str().as_encoded_bytes()).ok()?;
    let mut facts = std::mem::MaybeUninit::uninit();
    // SAFETY: `name` ends with a zero, and a call that succeeds has filled in `facts`.
    let facts = unsafe {
        (libc::statvfs(name.as_ptr(), facts.as_mut_ptr()) == 0).then(|| facts.assume_init())
    }?;
    // Some network file systems claim to have no blocks at all.
    (facts.f_blocks > 0).then_some(facts.f_bavail as f64 * facts.f_frsize as f64)
}

#[cfg(not(unix))]
pub(crate) fn physical_memory() -> Option<f64> {
    None
}

#[cfg(not(unix))]
pub(crate) fn process_limits() -> [Option<f64>; 2] {
    [None; 2]
}

#[cfg(not(unix))]
pub(crate) fn free_space(_: &Path) -> Option<f64> {
    None
}
