//! Work that is done once for inputs that recur, as they do in every case of a sweep or a calibration.

use std::any::Any;
use std::sync::{Arc, Mutex, PoisonError};

/// The latest result of each type, with a fingerprint of its inputs. A copy starts empty.
#[derive(Debug, Default)]
pub struct Memo(Mutex<Vec<(u64, Arc<dyn Any + Send + Sync>)>>);

impl Clone for Memo {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Memo {
    pub fn get<T: Any + Send + Sync, E>(
        &self,
        inputs: &str,
        work: impl FnOnce() -> Result<T, E>,
    ) -> Result<Arc<T>, E> {
        let (key, kept) = (twox_hash::XxHash3_64::oneshot(inputs.as_bytes()), || {
            self.0.lock().unwrap_or_else(PoisonError::into_inner)
        });
        let known = kept()
            .iter()
            .filter(|(own, _)| *own == key)
            .find_map(|(_, result)| Arc::clone(result).downcast().ok());
        if let Some(result) = known {
            return Ok(result);
        }
        let (result, mut kept) = (Arc::new(work()?), kept());
        kept.retain(|(_, earlier)| !earlier.is::<T>());
        kept.push((key, result.clone()));
        Ok(result)
    }
}
