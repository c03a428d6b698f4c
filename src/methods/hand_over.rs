//! The hand-over of PDHG's iterate to the barrier method, which starts from it.

use crate::contain::lock;
use crate::model::Point;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// It takes offers while it is open. The race closes it between two turns, so that a race that has to repeat always hands
/// over the same iterate.
#[derive(Default)]
pub struct HandOver {
    is_open: AtomicBool,
    /// Of the reduced model.
    point: Mutex<Option<Point>>,
}

impl HandOver {
    pub fn set_open(&self, is_open: bool) {
        self.is_open.store(is_open, Relaxed);
    }

    /// Replaces the last offer. `iterate` is not called if nobody wants it.
    pub fn offer<E>(&self, iterate: impl FnOnce() -> Result<Point, E>) -> Result<(), E> {
        if self.is_open.load(Relaxed) {
            *lock(&self.point) = Some(iterate()?).filter(Point::is_finite);
        }
        Ok(())
    }

    pub fn take(&self) -> Option<Point> {
        lock(&self.point).take()
    }
}
