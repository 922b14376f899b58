//! From a share to its log odds, and back.

pub fn logit(share: f64) -> f64 {
    libm::log(share / (1.0 - share))
}

pub fn logistic(index: f64) -> f64 {
    1.0 / (1.0 + libm::exp(-index))
}
