//! Help for the memory system on large grids. None of it changes a result.

/// Zeros, in huge pages where the system gives them on request. With ordinary pages, nearly every
/// row of a large grid would also miss the processor's table of addresses.
pub(crate) fn huge_zeros<T: Clone + Default>(length: usize) -> Vec<T> {
    // A large block of zeros comes untouched from the system, so the advice is in time.
    let values = vec![T::default(); length];
    #[cfg(target_os = "linux")]
    {
        const HUGE: usize = 2 << 20;
        let range = values.as_ptr_range();
        let start = range.start.addr().next_multiple_of(HUGE);
        let end = range.end.addr() / HUGE * HUGE;
        if start < end {
            // SAFETY: the range lies within `values`, and this advice changes no contents.
            unsafe {
                libc::madvise(
                    range.start.with_addr(start).cast_mut().cast(),
                    end - start,
                    libc::MADV_HUGEPAGE,
                )
            };
        }
    }
    values
}

/// Asks for the cache line of `values[index]`. An index past the end does no harm.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
pub(crate) fn prefetch<T>(values: &[T], index: usize) {
    // SAFETY: a prefetch reads nothing and never faults, and every x86-64 processor has it.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(
            values.as_ptr().wrapping_add(index).cast(),
        );
    }
}
