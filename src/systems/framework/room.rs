//! Memory that a system works in.

/// It holds nothing between one step and the next, so a copy of the world takes none of it, and a new path keeps it.
#[derive(Default)]
pub struct Room<T>(pub T);

impl<T: Default> Clone for Room<T> {
    fn clone(&self) -> Self {
        Self::default()
    }

    fn clone_from(&mut self, _: &Self) {}
}
