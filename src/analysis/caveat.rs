//! What the statistics assume, or leave out.

/// Something that was assumed, or left out. A species is given by its name.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Caveat {
    /// No region was given or recorded, so it is the box around the particles.
    RegionAssumed,
    /// There is no case, and so no flow to measure the particles against.
    FlowUnknown,
    /// The Lyapunov exponents cannot be found, for this reason.
    NoLyapunov(String),
    /// The step is too long to resolve the most negative exponents, so that their sum is off by over 5%.
    LyapunovUnresolved,
    /// This species' Lyapunov exponents were still changing when the flow, or the longest run, ended.
    LyapunovUnsettled(String),
    /// The particles all have one coordinate along this axis, so they are measured as a plane.
    Flat(usize),
    /// The flow has missing data, whose holes count as voids.
    Holes,
    /// This species has gathered beside a bound, which its pairs and boxes count as clustering.
    WallLayer(String),
    /// This species changes so slowly that the span holds only a few independent frames.
    Drifting(String),
    /// Too few pairs were near contact to give these two species a collision kernel.
    FewContacts([String; 2]),
    /// The file has no ids, so no particle can be followed from frame to frame.
    NoIds,
    /// Positions jump by over half of the region between frames, as if they were wrapped.
    Wrapped,
    /// The case that was given differs from the one that made the file, in this key.
    OtherCase(String),
    /// The region that was given differs from the one that the file records.
    OtherRegion,
    /// Nearly all Voronoi cells of this species touch a bound, which makes them differ more.
    CellsAtBounds(String),
    /// None of this species is active in the last frame, so its clustering is not measured.
    NoneLeft(String),
    /// Some of this species are released after the first frame, and dispersion leaves those out.
    ReleasedLater(String),
    /// The file ends within a frame, as a killed run leaves it, and that frame is left out.
    PartialFrame,
    /// The particles of this species differ in size, so no one radius or terminal speed serves them all.
    MixedSizes(String),
}
