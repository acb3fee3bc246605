//! Figures about a model or a run, and the forms in which they are shown.
