//! Curves of loss against level.

use anyhow::Result;

/// Levels in dB, ascending, and the share that was lost at each.
pub(crate) type Curve = Vec<(i32, f64)>;

/// The loss at which a level is quoted.
pub(crate) const QUOTED_LOSS: f64 = 0.1;
/// A curve is followed until its loss leaves this range, or its level leaves the next.
const LOSSES: (f64, f64) = (0.02, 0.5);
const LEVELS_DB: (i32, i32) = (-40, 30);

/// Walks up from the start until little is lost, then down until much is.
pub(crate) fn walk(
    name: &str,
    start_db: i32,
    step: i32,
    loss_at: impl Fn(f64) -> Result<f64>,
) -> Result<Curve> {
    let measure = |db: i32| {
        let loss = loss_at(db.into())?;
        eprintln!("{name}: {:.1}% at {db} dB", 100.0 * loss);
        anyhow::Ok((db, loss))
    };
    let mut curve = vec![measure(start_db)?];
    while let Some(&(db, loss)) = curve.last()
        && loss > LOSSES.0
        && db < LEVELS_DB.1
    {
        curve.push(measure(db + step)?);
    }
    while let (db, loss) = curve[0]
        && loss < LOSSES.1
        && db > LEVELS_DB.0
    {
        curve.insert(0, measure(db - step)?);
    }
    Ok(curve)
}

/// The level above which the loss stays within the quoted one, interpolated between two points.
pub(crate) fn quoted_level(curve: &Curve) -> String {
    let Some(worst) = curve.iter().rposition(|&(_, loss)| loss > QUOTED_LOSS) else {
        return curve
            .first()
            .map_or(String::new(), |(db, _)| format!("under {db} dB"));
    };
    let (low, more) = curve[worst];
    let Some(&(high, less)) = curve.get(worst + 1) else {
        return format!("not by {low} dB");
    };
    format!(
        "{:.1} dB",
        f64::from(low) + f64::from(high - low) * (more - QUOTED_LOSS) / (more - less)
    )
}
