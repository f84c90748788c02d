//! What several fuzz targets share.

pub mod recording;
pub mod sequence;
