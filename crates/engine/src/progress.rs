use crate::error::Error;

pub(crate) type Monitor<'a> = &'a (dyn Fn(f64) -> bool + Sync);

/// Tells the caller's monitor of work done, and lets it stop the work.
#[derive(Clone, Copy, Default)]
pub(crate) struct Progress<'a>(pub(crate) Option<Monitor<'a>>);

impl Progress<'_> {
    /// Reports this many valuations, or a fraction of one, as done.
    pub(crate) fn advance(self, valuations: f64) -> Result<(), Error> {
        if self.0.is_none_or(|monitor| monitor(valuations)) {
            Ok(())
        } else {
            Err(Error::Interrupted)
        }
    }

    /// Asks whether to go on.
    pub(crate) fn proceed(self) -> Result<(), Error> {
        self.advance(0.0)
    }
}
