//! From a file's bytes to its text: decompression and UTF-16, both told by the first bytes.

use crate::error::{Error, Result};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;
use std::rc::Rc;

/// An archive may expand to this many bytes, plus this many times what has been read of it. Real
/// models compress by a factor of 5 to 100.
const FREE_EXPANSION: u64 = 64 << 20;
const MOST_EXPANSION: u64 = 500;
/// The most that an xz decoder may allocate, in kilobytes: enough for every preset.
const XZ_MEMORY: u32 = 256 << 10;

type Stream<'a> = Box<dyn Read + 'a>;

pub fn open(path: &Path) -> Result<(File, String)> {
    let name = path.display().to_string();
    let file = File::open(path).map_err(|cause| Error::Io(format!("cannot open {name}: {cause}")))?;
    Ok((file, name))
}

/// A stream of text in UTF-8 or a one-byte encoding.
pub fn decoded<'a>(reader: impl Read + 'a) -> io::Result<Stream<'a>> {
    let (head, stream) = peek(decompressed(Box::new(reader))?)?;
    let label: &[u8] = match head[..] {
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => b"utf-16le",
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => b"utf-16be",
        _ => return Ok(stream),
    };
    Ok(Box::new(
        DecodeReaderBytesBuilder::new().encoding(encoding_rs::Encoding::for_label(label)).strip_bom(true).build(stream),
    ))
}

fn peek(mut stream: Stream) -> io::Result<(Vec<u8>, Stream)> {
    let mut head = Vec::new();
    stream.by_ref().take(6).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(stream))))
}

fn decompressed(stream: Stream) -> io::Result<Stream> {
    let (head, stream) = peek(stream)?;
    let consumed = Rc::new(Cell::new(0));
    let counted = |stream| BufReader::new(Counted { stream, count: consumed.clone() });
    let stream: Stream = match head[..] {
        [0x1f, 0x8b, ..] => Box::new(flate2::bufread::MultiGzDecoder::new(counted(stream))),
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => Box::new(bzip2::bufread::MultiBzDecoder::new(counted(stream))),
        [0xfd, b'7', b'z', b'X', b'Z', 0] => {
            Box::new(lzma_rust2::XzReader::new_mem_limit(counted(stream), true, XZ_MEMORY))
        }
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            Box::new(Zstd { source: counted(stream), frame: Default::default(), inside: false })
        }
        _ => return Ok(stream),
    };
    Ok(Box::new(Expanding { stream, consumed, produced: 0 }))
}

struct Counted<'a> {
    stream: Stream<'a>,
    count: Rc<Cell<u64>>,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        self.count.set(self.count.get() + count as u64);
        Ok(count)
    }
}

struct Expanding<'a> {
    stream: Stream<'a>,
    consumed: Rc<Cell<u64>>,
    produced: u64,
}

impl Read for Expanding<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer).map_err(|cause| match cause.raw_os_error() {
            Some(_) => cause,
            None if cause.kind() == io::ErrorKind::OutOfMemory => {
                damaged("the archive needs a larger window than the limit for its format; unpack it first")
            }
            None => damaged(format!("the archive is damaged or cut short ({cause})")),
        })?;
        self.produced += count as u64;
        if self.produced > FREE_EXPANSION + MOST_EXPANSION * self.consumed.get() {
            return Err(damaged(format!(
                "the archive expands by more than the limit of {MOST_EXPANSION} times; unpack it first"
            )));
        }
        Ok(count)
    }
}

fn damaged(cause: impl ToString) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.to_string())
}

/// Frame after frame, each held to its checksum.
struct Zstd<R> {
    source: R,
    frame: ruzstd::decoding::FrameDecoder,
    inside: bool,
}

impl<R: BufRead> Read for Zstd<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        use ruzstd::decoding::BlockDecodingStrategy;
        use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
        loop {
            if !self.inside {
                if self.source.fill_buf()?.is_empty() {
                    return Ok(0);
                }
                match self.frame.reset(&mut self.source) {
                    Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                        length, ..
                    })) => {
                        io::copy(&mut self.source.by_ref().take(length.into()), &mut io::sink())?;
                    }
                    Err(FrameDecoderError::WindowSizeTooBig { .. }) => return Err(io::ErrorKind::OutOfMemory.into()),
                    other => self.inside = other.map_err(damaged).map(|()| true)?,
                }
            } else if self.frame.can_collect() > 0 {
                return self.frame.read(buffer);
            } else if !self.frame.is_finished() {
                self.frame.decode_blocks(&mut self.source, BlockDecodingStrategy::UptoBlocks(1)).map_err(damaged)?;
            } else if self
                .frame
                .get_checksum_from_data()
                .is_some_and(|sum| Some(sum) != self.frame.get_calculated_checksum())
            {
                return Err(damaged("wrong checksum"));
            } else {
                self.inside = false;
            }
        }
    }
}
