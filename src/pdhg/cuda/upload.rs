//! Copying arrays to the device through two pinned buffers: the host fills one while the device reads the other.

use super::errors::Outcome;
use super::session::{Pinned, Session};
use super::types::{Address, Event};
use crate::checkpoint::Checkpoint;
use crate::pdhg::Fault;

/// The doubles in a buffer: 2 MB, which the host fills in about a millisecond.
const BUFFER: usize = 1 << 18;

pub struct Uploader<'a> {
    pub session: &'a mut Session,
    pub checkpoint: &'a Checkpoint,
    /// The one that is being filled comes first. Each event follows the last copy from its buffer.
    buffers: [(Pinned, Event); 2],
    /// The doubles of the first buffer that are taken.
    filled: usize,
}

impl<'a> Uploader<'a> {
    pub fn new(session: &'a mut Session, checkpoint: &'a Checkpoint) -> Outcome<Uploader<'a>> {
        let mut device = session.enter()?;
        let mut buffer = || Outcome::Ok((device.pin(BUFFER)?, device.event()?));
        let buffers = [buffer()?, buffer()?];
        drop(device);
        Ok(Uploader { session, checkpoint, buffers, filled: 0 })
    }

    /// A new array of `len` numbers of up to eight bytes, which are worked out and copied a part at a time.
    pub async fn array<T: Copy>(&mut self, len: usize, value: impl Fn(usize) -> T) -> Result<Address, Fault> {
        let (address, mut sent) = (self.session.allocate(len * size_of::<T>())?, 0);
        while sent < len {
            let count = self.send(address + (sent * size_of::<T>()) as Address, len - sent, |at| value(sent + at))?;
            sent += count;
            self.checkpoint.pass(count * size_of::<T>()).await?;
        }
        Ok(address)
    }

    /// Queues the copy of as many of `most` values as the buffer has room for, and returns their number.
    fn send<T: Copy>(&mut self, to: Address, most: usize, value: impl Fn(usize) -> T) -> Outcome<usize> {
        if self.filled == BUFFER {
            self.change_buffers()?;
        }
        let per_double = 8 / size_of::<T>();
        let count = most.min((BUFFER - self.filled) * per_double);
        let taken = self.filled..self.filled + count.div_ceil(per_double);
        self.filled = taken.end;
        let part = self.buffers[0].0.part(taken).cast::<T>();
        // SAFETY: the part has room for so many values, is aligned for them, and no queued copy reads it.
        (0..count).for_each(|at| unsafe { part.add(at).write(value(at)) });
        // SAFETY: the part stays as it is until its buffer's event has passed.
        unsafe { self.session.enter()?.copy_from_host(to, part.cast(), count * size_of::<T>()) }?;
        Ok(count)
    }

    fn change_buffers(&mut self) -> Outcome {
        let device = self.session.enter()?;
        device.record(self.buffers[0].1)?;
        self.buffers.swap(0, 1);
        self.filled = 0;
        device.wait_for(self.buffers[0].1)
    }
}
