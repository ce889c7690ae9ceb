//! Arrays as files hold them, and the choice of one.

use softharq::ratematch::MAX_CODED_BITS;

use super::error::excerpt;
use super::{Error, Order};

/// The number of values in an array of `shape`, if it has some and not too many.
pub(super) fn count(shape: &[usize]) -> Result<usize, Error> {
    match shape.iter().fold(1, |count: usize, &len| count.saturating_mul(len)) {
        0 => Err(Error::Empty),
        count @ ..=MAX_CODED_BITS => Ok(count),
        _ => Err(Error::TooMany),
    }
}

/// The `values` of an array, which are `stored` in one order, in the order that they were `sent`.
pub(super) fn flatten(
    values: Vec<f32>,
    shape: &[usize],
    stored: Order,
    sent: Option<Order>,
) -> Result<Vec<f32>, Error> {
    let mut axes: Vec<_> = shape.iter().copied().filter(|&len| len > 1).collect();
    if axes.len() < 2 || sent == Some(stored) {
        return Ok(values);
    }
    if sent.is_none() {
        let lens: Vec<_> = shape.iter().map(usize::to_string).collect();
        return Err(Error::Shape(excerpt(&lens.join(", "))));
    }
    if stored == Order::Columns {
        axes.reverse();
    }
    // The other order has the digits of each index reversed.
    let source = |at: usize| {
        axes.iter().fold((0, at), |(index, rest), len| (index * len + rest % len, rest / len)).0
    };
    Ok((0..values.len()).map(|at| values[source(at)]).collect())
}

/// Of the named arrays with their numbers of values: the one that is `wanted`, or else the only one
/// that is more than a single number.
pub(super) fn choose<T>(
    mut arrays: Vec<(String, usize, T)>,
    wanted: Option<&str>,
) -> Result<T, Error> {
    let names: Vec<_> =
        arrays.iter().filter(|(_, len, _)| *len > 1).map(|(name, ..)| name.as_str()).collect();
    let names = excerpt(&names.join(", "));
    arrays.retain(|(name, len, _)| wanted.map_or(*len > 1, |wanted| name == wanted));
    match (arrays.pop(), arrays.is_empty()) {
        (Some((.., array)), true) => Ok(array),
        _ if names.is_empty() => Err(Error::NoArray),
        _ => Err(Error::Variables(names)),
    }
}
