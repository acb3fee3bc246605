//! Searching space: the packed R-tree.
